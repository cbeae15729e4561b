//! Runs the Java that Heptagon makes under `-target java`.

use std::fmt::Write;

use syncsmith_lang::{Role, Trace};

use super::ports::Port;
use super::session::{Session, Source, Stop};
use crate::CommandLine;

/// The library of its Java has no longer tuple.
const MOST_OUTPUTS: usize = 9;

fn capitalised(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..]
}

/// Prints a line for each instant, and `--` after each trace. A constructor is printed as its number.
fn driver(Source { node, ports, names, .. }: &Source, traces: &[Trace]) -> String {
    let (class, mut steps) = (format!("Shrunk.{}", capitalised(node.as_str())), String::new());
    let argument = |(port, word): (&Port, String)| match port {
        Port::Float => word + "f",
        Port::Named(ty, _) => {
            format!("Shrunk.{}.values()[{word}]", capitalised(names.get(*ty, Role::Type).as_str()))
        }
        _ => word,
    };
    for trace in traces {
        _ = writeln!(steps, "    node = new {class}();\n    node.reset();");
        for row in &trace.rows {
            let arguments =
                ports.inputs.iter().zip(ports.words(row, ["false", "true"])).map(argument);
            _ = writeln!(steps, "    line(node.step({}));", Vec::from_iter(arguments).join(", "));
        }
        steps += "    System.out.println(\"--\");\n";
    }
    format!(
        "public class Driver {{
  static void show(Object value) throws Exception {{
    if (value instanceof Enum) System.out.print(((Enum<?>) value).ordinal() + \" \");
    else if (value instanceof Float) System.out.print(((Float) value).doubleValue() + \" \");
    else if (value == null || value instanceof Number || value instanceof Boolean) System.out.print(value + \" \");
    else for (int i = 0; i < value.getClass().getFields().length; i++) show(value.getClass().getField(\"c\" + i).get(value));
  }}
  static void line(Object value) throws Exception {{ show(value); System.out.println(); }}
  public static void main(String[] arguments) throws Exception {{
    {class} node;
{steps}  }}
}}
"
    )
}

/// The source has constructors as numbers, and the compiler has run.
pub(super) fn run(session: &mut Session<'_>, source: &Source) -> Result<Vec<Trace>, Stop> {
    let ports = &source.ports;
    if ports.outputs.len() > MOST_OUTPUTS {
        return Err(Stop::skipped("Heptagon's Java has no tuple for so many outputs"));
    }
    session.save("Driver.java", driver(source, &session.case.inputs))?;
    let library = format!("{}/../java", session.library());
    let javac = CommandLine::new("javac").args(["-nowarn", "-d", "classes", "-sourcepath"]);
    let quickly = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m"];
    let javac = javac.args([format!("java:{library}"), "Driver.java".to_owned()]);
    session.build(&javac.args(quickly.map(|it| format!("-J{it}"))))?;
    let java = CommandLine::new("java").args(quickly).args(["-cp", "classes", "Driver"]);
    let printed = session.execute(&java, "")?;
    Ok(session.read_all(ports, &printed, &|printed| ports.read_all(printed)))
}
