//! The triples that say where an object belongs, and what documents call it.
