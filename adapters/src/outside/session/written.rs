//! A user's file as they wrote it. Our own print of it would hide that we have misread it.

use std::path::Path;

use syncsmith_lang::ast::Node;
use syncsmith_lang::{Name, Renaming, Role, text, zls};

use super::{Constructors, Session, Source, Stop};
use crate::Description;
use crate::outside::ports::Ports;

impl Session<'_> {
    /// The file's text and its main node, if a flag names a file that is the job's very program. A
    /// step of shrinking is not, and is printed as usual.
    fn written(&self) -> Option<(String, Node)> {
        let path = self.job.flags.iter().find_map(|flag| Description::written_in(flag))?;
        let (file, text) = (&self.target.file, text::read(Path::new(path)).ok()?);
        let own = file
            .syntax()
            .map_or_else(|| zls::read(&text), |it| it.reader().read(&text))
            .ok()?
            .program;
        let mut respelt = own.clone();
        let names = respelt.respell(&zls::legal_name);
        let is_main = |node: &&Node| names.get(node.name, Role::Node) == self.case.node;
        let node =
            own.nodes().find(is_main).filter(|it| file.entry.is_none_or(|own| own == it.name))?;
        let is_usable = respelt == self.case.program
            && self.job.stage == 0
            && (own.type_decls().eq(respelt.type_decls()) || !self.ports().ok()?.has_enumeration());
        // Some adapters add a node below it.
        let end = if text.ends_with('\n') { "" } else { "\n" };
        is_usable.then(|| (text + end, node.clone()))
    }

    fn ports(&self) -> Result<Ports, Stop> {
        Ok(Ports::new(&self.settled()?, self.case)?)
    }

    /// None also if the target needs a node around the main one.
    pub(super) fn as_written(&self, constructors: Constructors) -> Option<Source> {
        let ((text, node), mut ports) = (self.written()?, self.ports().ok()?);
        if constructors == Constructors::Wrapped && ports.has_enumeration() {
            return None;
        }
        ports.spell(&|name, index| match constructors {
            Constructors::Names => name.to_string(),
            _ => index.to_string(),
        });
        let [input_names, output_names] = [node.input_names(), node.output_names()]
            .map(|all| all.iter().map(Name::to_string).collect());
        let (names, node) = (Renaming::default(), node.name);
        Some(Source {
            text,
            names,
            node,
            ports,
            input_names,
            output_names,
            is_paced: false,
            is_wrapped: false,
        })
    }
}
