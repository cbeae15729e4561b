use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use syncsmith::lang::ast::Program;
use syncsmith::{Case, Settings};
use syncsmith_oracle::{Machine, Run};
use tempfile::TempDir;

pub fn runs(program: &Program, case: &Case, settings: Settings) -> Vec<Run> {
    let mut machine =
        Machine::new(program, case.node, settings).unwrap_or_else(|e| panic!("{e}\n{program}"));
    case.inputs.iter().map(|inputs| machine.run(inputs)).collect()
}

/// For tests of something other than the semantics, on programs that may be large.
pub fn fast_runs(program: &Program, case: &Case, settings: Settings) -> Vec<Run> {
    syncsmith_engine::Engine::Fast
        .run(program, case.node, &case.inputs, settings)
        .unwrap_or_else(|e| panic!("{e}\n{program}"))
}

pub fn corpus(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(folder)
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_syncsmith");

/// Waits for another process to get somewhere.
pub fn wait_for(done: impl Fn() -> bool) {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(2));
    assert!((0..60_000).any(|_| done() || {
        pause();
        false
    }));
}

/// A scratch folder in which the command runs.
pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Said {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// Writes a shell script that can be run, and the folders above it.
    pub fn executable(&self, name: &str, body: &str) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755)).unwrap();
        self
    }

    /// `PATH`, with this folder first.
    pub fn search_path(&self, folder: &str) -> String {
        format!("{}:{}", self.path(folder).display(), std::env::var("PATH").unwrap())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|e| panic!("{name}: {e}"))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The findings in the summary of an output folder.
    pub fn findings(&self, folder: &str) -> Vec<serde_json::Value> {
        self.json(&format!("{folder}/summary.json"))["findings"].as_array().unwrap().clone()
    }

    /// Writes `pass.sh`, which runs one of our passes with these options.
    pub fn pass(&self, options: &str) -> &Self {
        self.write("pass.sh", format!("exec {BINARY:?} transform - {options}"))
    }

    pub fn command(&self, arguments: &[&str]) -> std::process::Command {
        let mut command = std::process::Command::new(BINARY);
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn run_words(&self, arguments: &[&str]) -> Said {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let said = Said {
            code: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        };
        assert!(
            !said.err.contains("panicked at src") && said.code != 101 && said.code >= 0,
            "{said:?}"
        );
        said
    }

    /// Splits the line as a shell would.
    pub fn run(&self, line: &str) -> Said {
        let words = shlex::split(line).unwrap();
        self.run_words(&words.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

impl Said {
    /// Asserts the exit status, and that the text is in the output or the diagnostics.
    #[track_caller]
    pub fn is(self, code: i32, text: &str) -> Self {
        let has_text = self.out.contains(text) || self.err.contains(text);
        assert!(
            self.code == code && has_text,
            "wanted {code} and {text:?}, got {}\n{}\n{}",
            self.code,
            self.out,
            self.err
        );
        self
    }
}
