//! Compiles, builds and runs a program by the commands of a target file.

use syncsmith_lang::{Trace, text};

use super::driver::Driver;
use super::recipe::{Values, filled, has_flags};
use super::session::{INPUTS, Session, Source, Stop};
use super::traces::{Layout, Traces};
use crate::CommandLine;
use crate::process::{Finished, Status};

#[derive(Clone)]
pub(super) struct Pipeline {
    pub compile: Vec<CommandLine>,
    /// The file that gets what the first of those prints.
    pub stdout: Option<String>,
    /// How the names end of the files that it writes beside the code.
    pub by_products: Vec<String>,
    pub driver: Option<Driver>,
    pub run: CommandLine,
    pub traces: Traces,
}

impl Pipeline {
    fn is_built_for_one_trace(&self) -> bool {
        let mut words = self.compile.iter().flat_map(CommandLine::words);
        self.traces.input == Layout::Constants
            || words.any(|word| word.contains("{steps}") || word.contains("{inputs}"))
    }

    pub fn takes_long_traces(&self) -> bool {
        !self.compile.is_empty() && !self.is_built_for_one_trace() && !self.traces.is_endless
    }

    pub fn is_linked_by_cc(&self) -> bool {
        let last = self.compile.iter().skip(1).next_back();
        last.is_some_and(|it| it.words().iter().any(|word| word.contains("{cc}")))
    }

    pub fn run(&self, session: &mut Session<'_>) -> Result<Vec<Trace>, Stop> {
        let (all, mut outputs) = (&session.case.inputs, Vec::new());
        let groups = match self.is_built_for_one_trace() && !all.is_empty() {
            true => all.chunks(1).collect(),
            false => vec![&all[..]],
        };
        for traces in groups {
            let only = traces.first().filter(|_| self.is_built_for_one_trace());
            let constants = only.filter(|_| self.traces.input == Layout::Constants);
            let source = session.source_on(self.traces.constructors, constants)?;
            let mut values = session.submitted(&source)?;
            if let Some(inputs) = only {
                session.save(INPUTS, self.traces.write(&source, inputs))?;
                values.push(("steps", vec![inputs.rows.len().to_string()]));
            }
            self.build(session, &source, &mut values)?;
            for inputs in traces {
                outputs.push(self.outputs(session, &source, &values, inputs)?);
            }
        }
        Ok(outputs)
    }

    fn build(
        &self,
        session: &mut Session<'_>,
        source: &Source,
        values: &mut Values,
    ) -> Result<(), Stop> {
        let Some((first, later)) = self.compile.split_first() else { return Ok(()) };
        session.has_passed_options |= has_flags(first);
        let cc = [("cc", session.target.c_compiler().words().to_vec())];
        let first = filled(&filled(first, values), &cc);
        let mut finished = session.run(&first, Some(session.source_file()))?;
        // A compiler that writes no C has refused, whatever its exit status.
        let takes_c = |next: &CommandLine| next.words().iter().any(|it| it.contains("{c-files}"));
        if later.first().is_some_and(takes_c)
            && self.stdout.is_none()
            && self.driver.is_none()
            && finished.is_success()
            && session.c_files().is_empty()
        {
            session.fail_last_step(
                &mut finished,
                "\"$@\" && find . -name '*.c' | grep -q .".to_owned(),
            );
        }
        let printed = session.judged(finished)?;
        match &self.stdout {
            Some(file) => session.save_printed(file, &printed)?,
            None => session.keep_standard_output(&printed),
        }
        // The code for one trace says nothing of another.
        if !self.is_built_for_one_trace() {
            let is_code = |name: &str| !self.by_products.iter().any(|it| name.ends_with(it));
            session.keep_code(&first, &is_code, &|_| true);
        }
        session.pass_front_end()?;
        if let Some(driver) = &self.driver {
            let c = session.sandbox.files(&|name| {
                name != driver.file && (name.ends_with(".c") || name.ends_with(".h"))
            });
            session.save(&driver.file, driver.text(source, session.source_file(), &c)?)?;
        }
        values.push(("c-files", session.c_files()));
        for command in later {
            session.has_passed_options |= has_flags(command);
            let command = filled(command, values);
            match command.words().iter().any(|word| word.contains("{cc}")) {
                true => session.build_c(|cc| filled(&command, &[("cc", cc.words().to_vec())])),
                false => session.build(&command),
            }?;
        }
        Ok(())
    }

    /// Runs the program, and puts its trace in the place of what it printed.
    fn finished(
        &self,
        session: &mut Session<'_>,
        command: &CommandLine,
        is_whole: &dyn Fn(&str) -> bool,
    ) -> Result<Finished, Stop> {
        let file = self.traces.file.as_ref().map(|name| (name, session.sandbox.path().join(name)));
        // An earlier trace's would pass for this one's.
        file.iter().for_each(|(_, path)| _ = std::fs::remove_file(path));
        let enough = self.traces.is_endless.then_some(is_whole);
        let mut finished = session.run_until(command, Some(INPUTS), enough)?;
        if self.traces.is_endless && finished.is_success() {
            let lines = finished.stdout_text().lines().count();
            let seconds = session.target.limits.time.as_secs().max(1);
            session.wrap_last_step(format!("timeout {seconds} \"$@\" | head -n {lines}"));
        }
        // An interpreter that complains and prints no trace has refused, whatever its exit status.
        let only_complains =
            finished.stdout.trim_ascii().is_empty() && !finished.stderr.trim_ascii().is_empty();
        if self.compile.is_empty() && file.is_none() && finished.is_success() && only_complains {
            session.fail_last_step(
                &mut finished,
                "trace=$(\"$@\") && test -n \"$trace\" && echo \"$trace\"".to_owned(),
            );
        }
        if let Some((name, path)) = file.filter(|_| finished.is_success()) {
            let name = CommandLine::new(name);
            session.wrap_last_step(format!("\"$@\" >&2 && cat {name}"));
            match text::read(&path) {
                Ok(trace) => finished.stdout = trace.into_bytes(),
                Err(_) => {
                    finished.status = Status::Exited(1);
                    session.note_last_step(&finished);
                }
            }
        }
        Ok(finished)
    }

    fn outputs(
        &self,
        session: &mut Session<'_>,
        source: &Source,
        values: &Values,
        inputs: &Trace,
    ) -> Result<Trace, Stop> {
        let (traces, steps) = (&self.traces, inputs.rows.len());
        if steps == 0 {
            return Ok(source.ports.read(std::iter::empty()));
        }
        session.has_passed_options |= has_flags(&self.run);
        let command = filled(&filled(&self.run, values), &[("steps", vec![steps.to_string()])]);
        if !self.is_built_for_one_trace() {
            session.save(INPUTS, traces.write(source, inputs))?;
        }
        let explores = session.job.explores;
        let is_whole = &|text: &str| !explores && traces.is_whole(source, text, steps);
        let ran = self.finished(session, &session.as_built(&command), is_whole)?;
        let printed = match ran.failure_at_run_time() {
            // An interpreter may refuse a program.
            _ if self.compile.is_empty() => session.judged(ran)?,
            Some(outcome) => {
                return Err(session.stop_at_run_time(outcome, ran.messages_at_run_time()));
            }
            None => ran.stdout_text(),
        };
        if explores {
            return Ok(Trace::default());
        }
        session.note_spellings(&source.ports, traces.booleans[1].each_ref().map(String::as_str));
        let outputs = session.read(&printed, &|printed| traces.read(source, printed, steps));
        session.note_if_unreadable(&outputs, inputs, &traces.settings());
        Ok(outputs)
    }
}
