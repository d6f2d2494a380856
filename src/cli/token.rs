//! `premistore token`

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{Listing, to_stdout, write_lines};
use crate::error::Result;
use crate::export::listing::write_listing;
use crate::progress;
use crate::server::tokens;

const EXAMPLES: &str = "\
Examples:
  premistore token add tape-library
  premistore token add reading-room --read-only
  premistore token revoke tape-library";

/// Make, list and revoke the tokens that `serve` accepts
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Token {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Make a token and print it, this once
    Add {
        /// Who or what will use it; each commit that it makes has this name
        name: String,
        /// It may read, and not write
        #[arg(long)]
        read_only: bool,
    },
    /// List the tokens, without their secrets
    List(Listing),
    /// End a token; a running server refuses it at once
    Revoke {
        /// The token's name
        name: String,
    },
}

impl Token {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            Action::Add { name, read_only } => {
                let store = match crate::store::exists(&context.folder) {
                    true => context.read()?,
                    false => context.write(&Writing::default())?,
                };
                let secret = tokens::add(&store.root, &name, !read_only)?;
                progress::notice("keep this token now: the store holds only its hash");
                to_stdout(|out| write_lines(out, [secret]))?;
            }
            Action::List(listing) => {
                let layout = listing.layout()?;
                let rows = tokens::all(&context.read()?.root)?.into_iter().map(|it| {
                    let may = if it.writes { "read and write" } else { "read" };
                    let row = [it.name, may.into(), it.created, it.revoked.unwrap_or_default()];
                    Ok(row.map(Into::into).into())
                });
                let header = ["name", "access", "created", "revoked"];
                listing.destination.write(|out| write_listing(out, layout, &header, rows))?;
            }
            Action::Revoke { name } => {
                tokens::revoke(&context.read()?.root, &name)?;
                to_stdout(|out| write_lines(out, [format!("Revoked the token {name}.")]))?;
            }
        }
        Ok(Status::Done)
    }
}
