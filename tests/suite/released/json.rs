//! The keys of each JSON output, and their types.
//!
//! A stored line is a place in the JSON, a tab, and then `key:type` for each value there, with tabs
//! between. An element of a list goes by the keys that say what it is, as in `[ph=X,name=read]`.

use std::{
    collections::BTreeSet,
    io::{BufRead, BufReader, Write},
    os::unix::net::UnixStream,
};

use serde_json::Value;

use super::{paragraphs, stored};
use crate::rig::{Daemon, TRILANE, wait_until};

/// Each value below `place`, as its place and `key:type`.
fn collect(value: &Value, place: &str, key: &str, found: &mut BTreeSet<(String, String)>) {
    let mut note = |kind| found.insert((place.to_owned(), format!("{key}:{kind}")));
    let inside =
        if key.starts_with(['[', '$']) { [place, key].concat() } else { [place, key].join(".") };
    match value {
        Value::Null => note("null"),
        Value::Bool(_) => note("boolean"),
        Value::String(_) => note("string"),
        // A reader of numbers takes whole ones too, but a reader of whole numbers takes no others.
        Value::Number(number) if number.is_f64() => note("number"),
        Value::Number(_) => note("number") | note("integer"),
        Value::Array(_) => note("array"),
        Value::Object(_) => note("object"),
    };
    for (key, member) in value.as_object().into_iter().flatten() {
        collect(member, &inside, key, found);
    }
    for element in value.as_array().into_iter().flatten() {
        collect(element, &inside, &format!("[{}]", identity(element)), found);
    }
}

/// What tells an effect, a parameter or a trace event from the others in its list.
fn identity(element: &Value) -> String {
    let keys: &[_] = match element {
        // A GPU slice is named for its pass, which is the planner's to choose.
        _ if element["cat"] == "gpu" => &["ph", "cat"],
        _ if element["ph"].is_string() => &["ph", "name"],
        _ if element["description"].is_string() => &["name", "type"],
        _ => &[],
    };
    let spelled = keys.iter().filter_map(|key| Some(format!("{key}={}", element[key].as_str()?)));
    spelled.collect::<Vec<_>>().join(",")
}

/// The keys of the stored `lines` that the JSON `text` lacks, or has with another type.
fn lost(source: &str, text: &str, lines: &[String]) -> Vec<String> {
    assert!(!lines.is_empty(), "{source} has no keys");
    let mut found = BTreeSet::new();
    collect(&serde_json::from_str(text).expect(source), "", "$", &mut found);
    let pairs = lines.iter().flat_map(|line| {
        let (place, keys) = line.split_once('\t').unwrap();
        keys.split('\t').map(move |key| (place.to_owned(), key.to_owned()))
    });
    let lost = pairs.filter(|pair| !found.contains(pair));
    lost.map(|(place, key)| format!("{source}: {place} lacks {key}")).collect()
}

/// Asserts that `now` has each value of `then`. It may have more keys.
pub fn assert_holds(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (key, then) in then {
                let now = now.get(key).unwrap_or_else(|| panic!("{place} lacks {key}"));
                assert_holds(now, then, &format!("{place}.{key}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            for (index, (now, then)) in now.iter().zip(then).enumerate() {
                assert_holds(now, then, &format!("{place}[{index}]"));
            }
        }
        (Value::Number(now), Value::Number(then)) if then.is_f64() => {
            let gap = now.as_f64().unwrap() - then.as_f64().unwrap();
            assert!(gap.abs() < 1e-6, "{place} was {then}, and is {now}");
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn every_output_keeps_its_keys() {
    let (folder, mut all) = (stored(), Vec::new());
    for lines in paragraphs("keys.txt") {
        let (script, keys) = lines.split_first().unwrap();
        all.extend(lost(script, &folder.shell(script).expect(0).text(), keys));
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
fn every_control_reply_keeps_its_keys() {
    let folder = stored();
    let job = "run -q -i pattern:bars --input-size 16x8 --realtime -o null \
        -e effects/kinds.glsl --control sock";
    let _run = Daemon(folder.command(TRILANE, job).spawn().unwrap());
    wait_until("the first frames", || {
        let stats: Value =
            serde_json::from_slice(&folder.trilane("ctl sock stats").out).unwrap_or_default();
        stats["frames_out"].as_u64().map_or(!stats.is_null(), |frames| frames > 3)
    });

    let (mut socket, mut all) = (UnixStream::connect(folder.path("sock")).unwrap(), Vec::new());
    let mut replies = BufReader::new(socket.try_clone().unwrap()).lines();
    for lines in paragraphs("replies.txt") {
        let (request, keys) = lines.split_first().unwrap();
        let reply = if let Some(words) = request.strip_prefix("ctl ") {
            folder.trilane(&format!("ctl sock {words}")).text()
        } else {
            writeln!(socket, "{request}").unwrap();
            replies.next().unwrap().unwrap()
        };
        let is_refused = reply.contains(r#""ok":false"#);
        all.extend(
            (is_refused != request.contains("no-such")).then(|| format!("{request}: {reply}")),
        );
        all.extend(lost(request, &reply, keys));
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
}
