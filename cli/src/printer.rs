//! The language in which a command prints a program.

use syncsmith_adapters::Syntax;
use syncsmith_lang::ast::Program;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::zls;

use super::outcome::note;

#[derive(Clone, Copy)]
pub enum Printer<'p> {
    Zls,
    Table(&'p Syntax),
}

impl<'p> Printer<'p> {
    /// `name` is that of a built-in table.
    pub fn of(name: &str) -> Self {
        Syntax::built_in(name).map_or(Self::Zls, Self::Table)
    }

    pub fn extension(self) -> &'p str {
        match self {
            Self::Zls => "zls",
            Self::Table(syntax) => syntax.extension(),
        }
    }

    pub fn print(self, program: &Program) -> Result<String, Unprintable> {
        if let Self::Table(syntax) = self {
            return syntax.write(program).map(|(text, _)| text);
        }
        let mut program = program.clone();
        program.respell(&zls::legal_name);
        Ok(program.to_string())
    }

    /// By the first of `printers` that can write the program, or else as `.zls`, which can say everything.
    pub fn first_able(printers: &[Self], program: &Program) -> (String, Self) {
        let able =
            printers.iter().find_map(|printer| Some((printer.print(program).ok()?, *printer)));
        able.unwrap_or_else(|| {
            let lack = printers.first().and_then(|printer| printer.print(program).err());
            lack.iter().for_each(|lack| note(format!("note: printed as .zls, since {lack}")));
            (Self::Zls.print(program).unwrap_or_default(), Self::Zls)
        })
    }
}
