//! The command line: a thin front end, with one file for each command.

mod audit;
mod backup;
mod bag;
mod check;
mod checkpoint;
mod collection;
mod completions;
mod context;
mod crash;
mod custody;
mod deaccession;
mod endpoint;
mod events;
mod export;
mod fixity;
mod import;
mod ingest;
mod init;
mod log;
mod mappings;
mod media;
mod output;
mod query;
mod rebuild;
mod record;
mod replicate;
mod retract;
mod rights;
mod serve;
mod show;
mod source;
mod sync;
mod token;
mod transfer;
mod verify;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::context::Context;
use crate::error::{Error, Result};

/// Keeps the history of preserved files: what happened to each, when, who was responsible, and
/// which document says so.
#[derive(Parser)]
#[command(name = "premistore", version, after_help = EXAMPLES)]
struct Arguments {
    /// The store's folder
    #[arg(
        long,
        global = true,
        value_name = "DIR",
        env = "PREMISTORE_STORE",
        default_value = "premis-store"
    )]
    store: PathBuf,
    /// Read from this SPARQL store, which `sync` feeds (query, events, show, custody, audit, serve)
    #[arg(long, global = true, value_name = "URL")]
    endpoint: Option<String>,
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  premistore import deliveries/tape-0042.tar    Record what a package's reports say
  premistore custody tape-0042_pres.mkv         Read a file's custody chain
  premistore query failed-fixity                Ask a named question
  premistore export -o history.ttl              Hand the history on as Turtle

Exit status: 0 done; 1 it ran, and found or refused something; 2 it could not run.";

#[derive(Subcommand)]
enum Command {
    Init(init::Init),
    Import(import::Import),
    Ingest(ingest::Ingest),
    Fixity(fixity::Fixity),
    Record(record::Record),
    Collection(collection::Collection),
    Replicate(replicate::Replicate),
    Media(media::Media),
    Transfer(transfer::Transfer),
    Deaccession(deaccession::Deaccession),
    Audit(audit::Audit),
    Query(query::Query),
    Events(events::Events),
    Show(show::Show),
    Custody(custody::Custody),
    Export(export::Export),
    Rights(rights::Rights),
    Check(check::Check),
    Log(log::Log),
    Source(source::Source),
    Retract(retract::Retract),
    Verify(verify::Verify),
    Checkpoint(checkpoint::Checkpoint),
    Backup(backup::Backup),
    Rebuild(rebuild::Rebuild),
    Serve(serve::Serve),
    Sync(sync::Sync),
    Token(token::Token),
    Mappings(mappings::Mappings),
    Completions(completions::Completions),
}

/// How a command that ran has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Done,
    /// It found or refused something. The rest was still done.
    Found,
}

impl Command {
    fn reads_endpoints(&self) -> bool {
        use Command::{Audit, Custody, Events, Query, Serve, Show};
        matches!(self, Query(_) | Events(_) | Show(_) | Custody(_) | Audit(_) | Serve(_))
    }

    fn run(self, context: &Context) -> Result<Status> {
        if context.endpoint.is_some() && !self.reads_endpoints() {
            return Err(Error::argument(
                "this command needs the store itself, and cannot use --endpoint",
                "query, events, show, custody, audit and serve can; `sync` takes the address as --to",
            ));
        }
        match self {
            Self::Init(command) => command.run(context),
            Self::Import(command) => command.run(context),
            Self::Ingest(command) => command.run(context),
            Self::Fixity(command) => command.run(context),
            Self::Record(command) => command.run(context),
            Self::Collection(command) => command.run(context),
            Self::Replicate(command) => command.run(context),
            Self::Media(command) => command.run(context),
            Self::Transfer(command) => command.run(context),
            Self::Deaccession(command) => command.run(context),
            Self::Audit(command) => command.run(context),
            Self::Query(command) => command.run(context),
            Self::Events(command) => command.run(context),
            Self::Show(command) => command.run(context),
            Self::Custody(command) => command.run(context),
            Self::Export(command) => command.run(context),
            Self::Rights(command) => command.run(context),
            Self::Check(command) => command.run(context),
            Self::Log(command) => command.run(context),
            Self::Source(command) => command.run(context),
            Self::Retract(command) => command.run(context),
            Self::Verify(command) => command.run(context),
            Self::Checkpoint(command) => command.run(context),
            Self::Backup(command) => command.run(context),
            Self::Rebuild(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Sync(command) => command.run(context),
            Self::Token(command) => command.run(context),
            Self::Mappings(command) => command.run(context),
            Self::Completions(command) => command.run(),
        }
    }
}

/// Runs the command that the process was started with. Not part of the library's API.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    crate::progress::enable();
    crash::explain_crashes();
    // The limits on queries are set for this much stack, which the first thread may not have.
    let worker = std::thread::Builder::new().stack_size(crate::store::QUERY_STACK);
    match worker.spawn(|| execute(arguments)).map(std::thread::JoinHandle::join) {
        Ok(ended) => ended.unwrap_or(ExitCode::from(2)),
        Err(error) => {
            output::report("error", &format!("cannot start: {error}"), Some("free some memory"));
            ExitCode::from(2)
        }
    }
}

fn execute(Arguments { store, endpoint, command }: Arguments) -> ExitCode {
    match command.run(&Context { folder: store, endpoint }) {
        Ok(Status::Done) => ExitCode::SUCCESS,
        Ok(Status::Found) => ExitCode::from(1),
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            output::report("error", &error.to_string(), error.help().as_deref());
            let refused = matches!(
                error,
                Error::NotFound { .. }
                    | Error::Ambiguous { .. }
                    | Error::Document(_)
                    | Error::Diverged(_)
            );
            ExitCode::from(if refused { 1 } else { 2 })
        }
    }
}
