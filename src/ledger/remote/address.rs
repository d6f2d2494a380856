//! From the address that a user pastes to those where an engine takes queries and updates.

use std::fmt;
use std::net::IpAddr;

use http::Uri;

use crate::error::{Error, Result};

/// The last steps of a path that name one service of a database, and not the database.
const SERVICES: [&str; 9] = [
    "query",
    "update",
    "store",
    "data",
    "statements",
    "sparql",
    "sparql-auth",
    "sparql-graph-crud",
    "sparql-graph-crud-auth",
];

/// An HTTP address. It is shown without its parameters, which may hold a key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Address {
    /// The scheme, host and port.
    origin: String,
    path: String,
    parameters: String,
    pub(super) is_loopback: bool,
}

impl Address {
    /// No error repeats the text, which may hold a password.
    pub(crate) fn parse(text: &str, option: &str) -> Result<Self> {
        let wrong = || {
            Error::argument(
                format!("{option} needs an http or https address"),
                "write it like http://localhost:8890/sparql",
            )
        };
        let uri: Uri = text.trim().parse().map_err(|_| wrong())?;
        let (Some(scheme @ ("http" | "https")), Some(authority)) =
            (uri.scheme_str(), uri.authority())
        else {
            return Err(wrong());
        };
        if authority.as_str().contains('@') {
            return Err(Error::argument(
                format!("{option} must not hold a user or password, which others could see"),
                super::credentials::HOW_TO_GIVE,
            ));
        }
        let host = authority.host().trim_matches(['[', ']']);
        let port = authority.as_str().strip_prefix(authority.host()).unwrap_or_default();
        if host.is_empty() || !port.is_empty() && authority.port_u16().is_none() {
            return Err(wrong());
        }
        Ok(Self {
            origin: format!("{scheme}://{authority}"),
            path: uri.path().to_owned(),
            parameters: uri.query().map_or(String::new(), |query| format!("?{query}")),
            is_loopback: host.eq_ignore_ascii_case("localhost")
                || host.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback()),
        })
    }

    pub(super) fn url(&self) -> String {
        format!("{}{}", self.origin, self.target())
    }

    /// What a request names: the path and the parameters.
    pub(super) fn target(&self) -> String {
        format!("{}{}", self.path, self.parameters)
    }

    pub(super) fn is_private(&self) -> bool {
        self.is_loopback || self.origin.starts_with("https:")
    }

    /// Where queries may go, likeliest first.
    pub(super) fn for_queries(&self, has_password: bool) -> Vec<Self> {
        match self.split() {
            (_, "sparql") if has_password => self.beside(&["sparql", "sparql-auth"]),
            (_, "query" | "sparql" | "sparql-auth") => vec![self.clone()],
            (_, "statements") => self.beside(&[""]),
            (_, "") => [vec![self.clone()], self.beside(&["query", "sparql"])].concat(),
            _ => self.beside(&["query", "sparql"]),
        }
    }

    /// Where updates may go, likeliest first, if queries go to this address.
    pub(super) fn for_updates(&self) -> Vec<Self> {
        match self.split() {
            (_, "sparql") => [vec![self.clone()], self.beside(&["sparql-auth", "update"])].concat(),
            (_, "query") => [self.beside(&["update"]), vec![self.clone()]].concat(),
            (database, "") if database.contains("/repositories/") => self.beside(&["statements"]),
            (_, "") => [vec![self.clone()], self.beside(&["update"])].concat(),
            _ => vec![self.clone()],
        }
    }

    /// The database's path, and the service if the address names one.
    fn split(&self) -> (&str, &str) {
        let path = self.path.trim_end_matches('/');
        let is_service = |(database, last): &(&str, &str)| {
            SERVICES.contains(last) && !database.ends_with("/repositories")
        };
        path.rsplit_once('/').filter(is_service).unwrap_or((path, ""))
    }

    fn beside(&self, services: &[&str]) -> Vec<Self> {
        let (database, _) = self.split();
        let path = |service: &str| match service {
            "" if !database.is_empty() => database.to_owned(),
            _ => format!("{database}/{service}"),
        };
        services.iter().map(|service| Self { path: path(service), ..self.clone() }).collect()
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.origin, self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_engines_services_are_found_from_any_of_its_addresses() {
        for (given, query, update) in [
            ("", "/query", "/update"),
            ("/store", "/query", "/update"),
            ("/sparql", "/sparql", "/sparql-auth"),
            ("/sparql-auth/", "/sparql-auth/", "/sparql-auth/"),
            ("/repositories/x", "/repositories/x", "/repositories/x/statements"),
            ("/repositories/data", "/repositories/data", "/repositories/data/statements"),
            ("/repositories/x/statements", "/repositories/x", "/repositories/x/statements"),
            ("/db/update", "/db/query", "/db/update"),
            ("/db", "/db/query", "/db/update"),
            ("/db/sparql", "/db/sparql", "/db/update"),
        ] {
            let address = Address::parse(&format!("http://localhost:1{given}"), "--to").unwrap();
            let found = address.for_queries(false).into_iter().find(|found| found.path == query);
            let updates = found.unwrap_or_else(|| panic!("{given}")).for_updates();
            assert!(updates.iter().any(|found| found.path == update), "{given}");
        }
    }

    #[test]
    fn secrets_in_an_address_are_never_shown() {
        for text in ["http://me:secret@localhost/", "me:secret@localhost", "http://me:secret"] {
            let error = Address::parse(text, "--to").unwrap_err();
            assert!(!format!("{error:?}").contains("secret"), "{text}");
        }
        let address = Address::parse("http://localhost/sparql?key=secret", "--to").unwrap();
        assert_eq!(address.to_string(), "http://localhost/sparql");
    }
}
