//! Starts a program, and waits for it to end or to run out of time.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::{Program, ProgramEnding, ProgramInput};
use crate::text::excerpt;

impl Program {
    /// Runs it once, with its standard output going to `report`.
    pub(super) fn launch(
        &self,
        inputs: &[ProgramInput],
        report: &Path,
        timeout: Duration,
    ) -> io::Result<ProgramEnding> {
        let mut command = Command::new(&self.tool.program);
        for argument in &self.tool.arguments {
            match &**argument {
                // The paths are absolute, so none can be taken for an option or an address.
                "{file}" | "{files}" => command.args(inputs.iter().map(|input| &input.path)),
                _ => command.arg(argument),
            };
        }
        let errors = report.with_extension("errors");
        let mut child = command
            .stdin(Stdio::null())
            .stdout(File::create(report)?)
            .stderr(File::create(&errors)?)
            .spawn()?;
        let started = Instant::now();
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            if started.elapsed() > timeout {
                child.kill()?;
                child.wait()?;
                return Ok(ProgramEnding::Failed(format!(
                    "timed out after {}",
                    humantime::format_duration(timeout)
                )));
            }
            std::thread::sleep(
                (started.elapsed() / 10)
                    .clamp(Duration::from_millis(1), Duration::from_millis(200)),
            );
        };
        let said = excerpt(String::from_utf8_lossy(&std::fs::read(errors)?).trim());
        let complaint = format!(
            "ended with {status}{}{said}",
            if said.is_empty() { "" } else { ", and said: " }
        );
        let has_report = status.code().is_some_and(|code| self.tool.exit_codes.contains(&code));
        Ok(if !has_report {
            ProgramEnding::Failed(complaint)
        } else if status.success() && said.is_empty() {
            ProgramEnding::Clean
        } else {
            ProgramEnding::Complained(complaint)
        })
    }
}
