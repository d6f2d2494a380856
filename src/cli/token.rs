//! `premistore token`

use clap::{Args, Subcommand};

use super::Status;
use super::context::{Context, Writing};
use super::output::{Listing, cells, note, or_empty, print_lines};
use crate::Result;

const EXAMPLES: &str = "\
Examples:
  premistore token add tape-library
  premistore token add reading-room --read-only
  premistore token revoke tape-library";

/// Make, list and revoke the tokens that `serve` accepts
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct TokenArgs {
    #[command(subcommand)]
    action: TokenAction,
}

#[derive(Subcommand)]
enum TokenAction {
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

impl TokenArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status> {
        match self.action {
            TokenAction::Add { name, read_only } => {
                let store = context.write_or_create(&Writing::default())?;
                let secret = store.add_token(&name, !read_only)?;
                if let Err(error) = print_lines([secret]) {
                    // Nobody has the secret, and the name must be free for another try.
                    store.revoke_token(&name)?;
                    return Err(error);
                }
                note("keep this token now: the store holds only its hash");
            }
            TokenAction::List(listing) => {
                let rows = context.read()?.tokens()?.into_iter().map(|token| {
                    let access = if token.writes { "read and write" } else { "read" };
                    cells([&token.name, access, &token.created, or_empty(&token.revoked)])
                });
                listing.write(&["name", "access", "created", "revoked"], rows)?;
            }
            TokenAction::Revoke { name } => {
                context.read()?.revoke_token(&name)?;
                print_lines([format!("Revoked the token {name}.")])?;
            }
        }
        Ok(Status::Done)
    }
}
