//! Tells a failure of the compiler under test from a refusal that is by design.

use syncsmith_lang::Role;
use syncsmith_lang::check::Typed;

use super::{Session, Source, Stop};
use crate::outside::stricter::{Refused, blamed_node};
use crate::process::{Finished, Status};
use crate::{CommandLine, Job, Outcome, Target};

impl<'s> Session<'s> {
    /// A run of the compiler under test, which may refuse the program.
    pub fn judged(&mut self, mut finished: Finished) -> Result<String, Stop> {
        let mark = self.mark_of_refusal(&finished);
        if let Some(mark) = mark.filter(|_| finished.is_success()) {
            let mark = CommandLine::new(mark);
            self.fail_last_step(&mut finished, format!(
                "\"$@\" > all 2>&1; ended=$?; cat all; ! grep -qF -e {mark} all && return $ended"
            ));
        }
        let source = self.files.iter().find(|(name, _)| name == self.source_file());
        let Some(outcome) = finished.failure_on(source.map_or("", |(_, text)| text)) else {
            return Ok(finished.stdout_text());
        };
        let (outcome, messages) =
            (mark.map_or(outcome, |_| Outcome::Rejected), finished.messages());
        if outcome == Outcome::Rejected
            && self.job.flaw.is_none()
            && let Some(reason) = self.excuse_under_flags(&messages)?
        {
            return Err(Stop::Excused(reason, messages));
        }
        Err(Stop::Ended(outcome, messages))
    }

    /// Takes a run that exited with 0 to have failed. `shell` makes a script see the same.
    pub fn fail_last_step(&mut self, finished: &mut Finished, shell: String) {
        finished.status = Status::Exited(1);
        self.note_last_step(finished);
        self.wrap_last_step(shell);
    }

    fn mark_of_refusal(&self, finished: &Finished) -> Option<&'s str> {
        let says = |mark: &&String| {
            [&finished.stderr, &finished.stdout].into_iter().any(|said| {
                let said = String::from_utf8_lossy(said);
                // Those two words are OCaml's own, for any crash.
                said.match_indices(*mark).any(|(at, _)| !said[..at].ends_with("Fatal "))
            })
        };
        let marks = self.target.file.refusals.iter();
        marks
            .filter(|_| matches!(finished.status, Status::Exited(_)))
            .find(says)
            .map(String::as_str)
    }

    /// Why this refusal of a valid program is by design, if it is.
    fn excuse(&self, messages: &str) -> Result<Option<String>, Stop> {
        if let Some((own, dialect)) = self.job.specification.zip(self.target.file.specifications())
        {
            return Ok(own
                .departures(dialect)
                .first()
                .map(|it| format!("the target may refuse {it}")));
        }
        if self.job.sl.is_none()
            && Typed::new(&self.case.program).is_ok_and(|it| it.check_initialisation().is_err())
        {
            return Ok(Some("the target refuses a program that may not be initialised".to_owned()));
        }
        let stricter = self.target.file.stricter.iter();
        let mut said = stricter.filter(|each| messages.contains(&each.text)).peekable();
        if said.peek().is_none() {
            return Ok(None);
        }
        // SL has no dataflow source to look into.
        let (program, source) = match self.job.sl {
            Some(_) if self.target.describe().reads_sl => (self.case.program.clone(), None),
            _ => (self.settled()?, Some(self.source()?)),
        };
        let blamed = source.and_then(|Source { text, names, .. }| {
            let name = blamed_node(messages, &text)?;
            program.nodes().find(|node| names.get(node.name, Role::Node).as_str() == name)
        });
        let refused = Refused { program: &program, blamed };
        Ok(said.find(|each| (each.precondition)(&refused)).map(|each| each.reason.clone()))
    }

    /// An optimisation is no excuse for refusing a program. It may also move the place that a
    /// message names, so the refusal without it is the one that is judged.
    fn excuse_under_flags(&self, messages: &str) -> Result<Option<String>, Stop> {
        // We check less of a file than its own tool does, which reads its contracts too. So the
        // refusal counts only if our print of the program gets one.
        if self.is_as_written.get() {
            let printed =
                self.target.run(&Job { flags: &[], is_front_end_only: true, ..self.job })?;
            let reason = "the target refuses the file as it is written";
            return Ok((printed.outcome != Outcome::Rejected).then(|| reason.to_owned()));
        }
        let own = self.excuse(messages)?;
        if self.job.specification.is_some() {
            return Ok(own);
        }
        let flags: Vec<_> =
            self.job.flags.iter().filter(|flag| !self.is_option(flag)).cloned().collect();
        let may_be_stricter =
            self.target.file.stricter.iter().any(|it| messages.contains(&it.text));
        if flags.len() == self.job.flags.len() || own.is_none() && !may_be_stricter {
            return Ok(own);
        }
        let plain = self.target.run(&Job { flags: &flags, is_front_end_only: true, ..self.job })?;
        Ok(match plain.outcome {
            Outcome::Accepted | Outcome::Outputs(_) => None,
            Outcome::Skipped(reason) if plain.is_excused => Some(reason),
            _ => own,
        })
    }
}
