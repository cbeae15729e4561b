//! Prints `.sl` that reads back as the same tree.

use std::fmt;

use syncsmith_lang::layout::Layout;

use crate::{Program, Signal, Statement};

fn list(signals: &[Signal]) -> String {
    signals.iter().map(|signal| signal.name.as_str()).collect::<Vec<_>>().join(", ")
}

fn body(out: &mut Layout, opening: &str, inner: &Statement) {
    out.text(opening).open(2).space().open(0);
    statement(out, inner);
    out.close().close().space();
}

fn parts(out: &mut Layout, parts: &[Statement], separator: &str) {
    for (index, part) in parts.iter().enumerate() {
        match (index, separator) {
            (0, _) => {}
            (_, ";") => _ = out.text(";").space(),
            _ => _ = out.space().text("|| "),
        }
        let is_bracketed = matches!(part, Statement::Parallel(_));
        out.text(if is_bracketed { "[" } else { "" }).open(if separator == ";" { 0 } else { 3 });
        statement(out, part);
        out.close().text(if is_bracketed { "]" } else { "" });
    }
}

fn statement(out: &mut Layout, whole: &Statement) {
    match whole {
        Statement::Nothing | Statement::Stop | Statement::Halt => _ = out.text(whole.keyword()),
        Statement::Emit(signal) | Statement::Wait(signal) => {
            _ = out.text(whole.keyword()).text(" ").show(signal.name)
        }
        Statement::Run(module, arguments, _) => {
            _ = out.show(format_args!("run {module}({})", list(arguments)))
        }
        Statement::Sequence(all) | Statement::Parallel(all) => parts(out, all, whole.keyword()),
        Statement::Loop(inner, _) => body(out, "loop", inner),
        Statement::Repeat(count, inner) => body(out, &format!("repeat {count} times"), inner),
        Statement::Local(signals, inner) => {
            body(out, &format!("signal {} in", list(signals)), inner)
        }
        Statement::When(signal, then, otherwise) => {
            out.show(format_args!("when {} ", signal.name));
            let branches = [("then", then), ("else", otherwise)]
                .into_iter()
                .filter(|(_, branch)| ***branch != Statement::Nothing);
            branches.for_each(|(keyword, branch)| body(out, keyword, branch));
        }
        Statement::Kill { body: inner, signal, timeout } => {
            body(out, "do", inner);
            out.text("kill ").show(signal.name);
            if **timeout != Statement::Nothing {
                body(out, " timeout", timeout);
                out.text("end");
            }
        }
    }
    if matches!(
        whole,
        Statement::Loop(..) | Statement::Repeat(..) | Statement::Local(..) | Statement::When(..)
    ) {
        out.text("end");
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Layout::default();
        self.externs
            .iter()
            .for_each(|(name, _)| _ = out.show(format_args!("extern module {name};")).newline());
        for module in &self.modules {
            out.text(if module.is_main { "main module " } else { "module " })
                .show(module.name)
                .text(":");
            for (keyword, signals) in [("input", &module.inputs), ("output", &module.outputs)]
                .into_iter()
                .filter(|(_, all)| !all.is_empty())
            {
                out.show(format_args!(" {keyword} {};", list(signals)));
            }
            out.open(2).newline().open(0);
            statement(&mut out, &module.body);
            out.close().close().newline().text("end module").newline();
        }
        f.write_str(&out.finish())
    }
}
