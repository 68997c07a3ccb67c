//! From a driver's log to the line of the user's file.

use crate::{
    effect::Code,
    error::{Error, error},
    gl::ShaderError,
    render::codegen::Glsl,
};

/// The characters of a source line that a message quotes.
const MOST_QUOTED: usize = 160;

/// The error for a program that the driver refused. Where the log points into an effect's code, the
/// error has that file's name and line, and the names as their author wrote them.
pub(super) fn explain(failure: ShaderError, stages: &[Glsl]) -> Error {
    let (log, stages) = match &failure {
        ShaderError::Compile(stage, log) => (log, &stages[*stage..=*stage]),
        // NVIDIA's driver finds many faults only when it links, and then names the stage.
        ShaderError::Link(log) if log.contains("Vertex info") != log.contains("Fragment info") => {
            let stage = if log.contains("Vertex info") { 0 } else { stages.len() - 1 };
            (log, &stages[stage..=stage])
        }
        ShaderError::Link(log) => (log, stages),
        ShaderError::Other(_) => return failure.into(),
    };
    let place =
        |(line, text)| Some((stages.first().filter(|_| stages.len() == 1)?.origin(line)?, text));
    if let Some(((code, line), text)) = log.lines().filter_map(error_in).find_map(place) {
        let ((place, source), text) = (code.locate(line), Code::unscoped(text));
        return match source {
            Some(source) => {
                let quoted: String = source.trim().chars().take(MOST_QUOTED).collect();
                error!(Effect, "{place}: {text}, in: {quoted}")
            }
            None => error!(
                Effect,
                "{place}: {text}, after its end; {HINT}check its brackets and its main function"
            ),
        };
    }
    let mut names: Vec<_> = stages.iter().flat_map(Glsl::files).map(|code| &*code.name).collect();
    names.dedup();
    if names.is_empty() {
        return failure.into();
    }
    let words: Vec<_> = log.split_whitespace().take(60).collect();
    error!(Effect, "{}: {}", names.join(", "), Code::unscoped(&words.join(" ")))
}

/// The line and the words of an error, as Mesa, NVIDIA or AMD writes it.
fn error_in(entry: &str) -> Option<(usize, &str)> {
    let marked = entry.trim().strip_prefix("ERROR:");
    let rest = marked.unwrap_or(entry).trim_start().strip_prefix('0')?.strip_prefix([':', '('])?;
    let (line, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
    let text = rest.split_once(':')?.1.trim();
    let after_code = || Some(text.split_once(": ").filter(|(kind, _)| kind.contains("error"))?.1);
    let text = match marked {
        Some(_) => text
            .strip_prefix("error(")
            .and_then(|rest| rest.split_once(") "))
            .map_or(text, |found| found.1),
        None => after_code()?,
    };
    Some((line.parse().ok()?, text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_drivers_log_gives_the_file_the_line_and_its_text() {
        let code = Code::new("glow.glsl", "// Glows.\n  float x = y;\n");
        let mut stage = Glsl::of("#version 330 core");
        stage.append("// One.").append_code(&code, "\nfloat tl3xx = y;\n");
        for log in [
            "0:3(1): warning: odd\n0:4(11): error: tl3xx: bad\n",
            "0:4(11): preprocessor error: tl3xx: bad\n",
            "0(3) : warning C7011: odd\n0(4) : error C1503: tl3xx: bad\n",
            "Fragment shader failed to compile with the following errors:\nERROR: 0:4: error(#143) tl3xx: bad\n",
            "WARNING: 0:3: odd\nERROR: 0:4: tl3xx: bad \nERROR: 1 compilation errors.",
        ] {
            let error =
                explain(ShaderError::Compile(1, log.into()), &[Glsl::default(), stage.clone()]);
            assert_eq!(error.to_string(), "glow.glsl:2: x: bad, in: float x = y;", "{log}");
        }
        let linked = "Fragment info\n-------------\n0(4) : error C1059: tl3xx: bad\n";
        let error = explain(ShaderError::Link(linked.into()), &[Glsl::default(), stage.clone()]);
        assert_eq!(error.to_string(), "glow.glsl:2: x: bad, in: float x = y;");
        let error =
            explain(ShaderError::Compile(0, "No such\nluck".into()), &[stage.clone(), stage]);
        assert_eq!(error.to_string(), "glow.glsl: No such luck");
    }
}
