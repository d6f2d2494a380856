//! The triples for what the archive keeps: deposits, copies, volumes, media and collections.
