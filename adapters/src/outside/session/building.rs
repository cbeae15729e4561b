//! Builds and runs the code that a compiler has generated.

use std::path::Path;

use super::{INPUTS, Session, Stop};
use crate::{CommandLine, Outcome};

impl Session<'_> {
    /// The C files that the compiler has written, in the private folder and one level below it.
    pub fn c_files(&self) -> Vec<String> {
        let entries = |folder: &Path| {
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
        };
        let root = self.sandbox.path();
        let paths = entries(root).flat_map(|path| entries(&path).chain([path]));
        let names =
            paths.filter_map(|path| Some(path.strip_prefix(root).ok()?.display().to_string()));
        let mut files: Vec<_> = names.filter(|name| name.ends_with(".c")).collect();
        files.sort();
        files
    }

    /// Compiles generated code, which must be valid.
    pub fn build(&mut self, command: &CommandLine) -> Result<(), Stop> {
        let built = self.run(command, None)?;
        match built.failure() {
            None => Ok(()),
            Some(Outcome::Hung) => Err(Stop::skipped("the generated code takes too long to build")),
            Some(_) => Err(Stop::Ended(Outcome::InvalidCode, built.messages())),
        }
    }

    /// Runs the command that `with` makes of a C compiler. Only the trusted one may refuse the code.
    pub fn build_c(&mut self, with: impl Fn(&CommandLine) -> CommandLine) -> Result<(), Stop> {
        let target = self.target;
        if self.build_sanitized(&with)? {
            return Ok(());
        }
        if let Some(quick) = target.quick_cc.as_ref().filter(|_| !self.job.is_recorded) {
            if self.build(&with(quick)).is_ok() {
                return Ok(());
            }
            // It is nearly always right, and this says so without compiling the other files.
            self.build(&with(&target.c_compiler().args(["-fsyntax-only"])))?;
        }
        self.build(&with(&target.c_compiler()))
    }

    /// Builds `./program` from the generated C and these files of the library.
    pub fn link(&mut self, library_files: &[&str]) -> Result<(), Stop> {
        let library = self.library();
        let mut files = self.c_files();
        files.extend(library_files.iter().map(|file| format!("{library}/{file}")));
        self.build_c(|cc| {
            cc.clone().args(["-w", "-I", library, "-o", "program"]).args(&files).args(["-lm"])
        })
    }

    /// What compiled code prints.
    pub fn execute(&mut self, command: &CommandLine, input: &str) -> Result<String, Stop> {
        if !input.is_empty() {
            self.save(INPUTS, input.to_owned())?;
        }
        let ran = self.run(&self.as_built(command), (!input.is_empty()).then_some(INPUTS))?;
        match ran.failure_at_run_time() {
            Some(outcome) => Err(self.stop_at_run_time(outcome, ran.messages_at_run_time())),
            None => Ok(ran.stdout_text()),
        }
    }
}
