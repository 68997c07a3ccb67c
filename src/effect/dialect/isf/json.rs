//! The comment at the top of an ISF file, read as leniently as other hosts read it.

use serde_json::Value;

use crate::error::{Result, error};

/// Where the JSON starts, and its text: the first comment that holds an object and has no code
/// before it.
pub(super) fn find(source: &str) -> Option<(usize, &str)> {
    let mut rest = source.trim_start();
    loop {
        rest = match rest.strip_prefix("/*") {
            Some(inside) => {
                let (comment, after) = inside.split_once("*/")?;
                let text = comment.trim_start_matches(|c: char| c.is_whitespace() || c == '*');
                if text.starts_with('{') {
                    return Some((source.len() - after.len() - 2 - text.len(), text));
                }
                after
            }
            None if rest.starts_with("//") || rest.starts_with('#') => rest.split_once('\n')?.1,
            None => return None,
        }
        .trim_start();
    }
}

pub(super) fn parse(name: &str, source: &str) -> Result<Value> {
    let (start, text) = find(source).unwrap_or_default();
    let mut values =
        serde_json::Deserializer::from_reader(std::io::Cursor::new(strict(text))).into_iter();
    values.next().unwrap_or(Ok(Value::Null)).map_err(|cause: serde_json::Error| {
        let line = source[..start].matches('\n').count() + cause.line();
        let text = cause.to_string();
        let text = text.split(" at line ").next().unwrap_or_default();
        error!(Effect, cause => "{name}:{line}: the ISF header is not JSON: {text}")
    })
}

/// Without comments and trailing commas, and with no raw control character in a string. A line
/// that ends within a string ends after it, so that later ones keep their numbers.
fn strict(text: &str) -> Vec<u8> {
    // Web pages indent with spaces that do not break.
    let text = text.replace('\u{a0}', " ");
    let (mut json, mut bytes) = (Vec::new(), text.bytes().peekable());
    let mut last_comma = None;
    while let Some(byte) = bytes.next() {
        match (byte, last_comma) {
            (b'/', _) if bytes.peek() == Some(&b'/') => {
                while bytes.next_if(|byte| *byte != b'\n').is_some() {}
                continue;
            }
            (b']' | b'}', Some(comma)) => json[comma] = b' ',
            _ => {}
        }
        if !byte.is_ascii_whitespace() {
            last_comma = (byte == b',').then_some(json.len());
        }
        json.push(byte);
        if byte == b'"' {
            let mut breaks = 0;
            while let Some(byte) = bytes.next_if(|byte| *byte != b'"') {
                breaks += usize::from(byte == b'\n');
                json.push(byte.max(b' '));
                json.extend(bytes.next_if(|_| byte == b'\\'));
            }
            json.extend(bytes.next().into_iter().chain(std::iter::repeat_n(b'\n', breaks)));
        }
    }
    json
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loose_json_is_read_and_broken_json_has_its_line() {
        let loose = "// A\n/* B */ /*{\"a\": 1, // c\n\"a\": [\"x\ny\\\",]\", 2,],\n}*/";
        assert_eq!(parse("a.fs", loose).unwrap(), serde_json::json!({"a": ["x y\",]", 2]}));
        let broken = parse("a.fs", &loose.replace("2,", "2 3")).unwrap_err().to_string();
        assert!(broken.starts_with("a.fs:4: "), "{broken}");
        assert_eq!(find("float a; /*{}*/"), None);
    }
}
