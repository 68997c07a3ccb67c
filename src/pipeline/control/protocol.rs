//! The control protocol: a line of JSON in, and a line of JSON out. docs/steering.md describes it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Handle, address::addresses};
use crate::{
    effect::Value,
    error::{Result, error},
    message::SettingNames,
    pipeline::Stats,
};

#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "lowercase")]
enum Request {
    Set { values: BTreeMap<String, Json> },
    Get,
    Stats,
    Stop,
}

#[derive(Default, Serialize)]
struct Reply {
    ok: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<BTreeMap<String, Value>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Stats>,
}

impl Handle {
    /// Obeys one request of the JSON control protocol, and gives the reply.
    pub fn answer(&self, request: &[u8]) -> String {
        self.answer_in(request, |_, _| None)
    }

    /// Likewise, with `names` for the settings that an error names.
    pub fn answer_in(&self, request: &[u8], names: SettingNames) -> String {
        let reply = obey(self, request).unwrap_or_else(|cause| Reply {
            error: Some(cause.message().spell(names)),
            ..Reply::default()
        });
        serde_json::to_string(&reply).expect("every key of a reply is a string")
    }
}

fn obey(handle: &Handle, line: &[u8]) -> Result<Reply> {
    let request = serde_json::from_slice(line);
    let mut reply = Reply { ok: true, ..Reply::default() };
    match request.map_err(|cause| {
        error!(Usage, cause => r#"expected a request such as {{"command":"get"}}: {cause}"#)
    })? {
        Request::Set { values } => {
            let spelled = |value: &Json| match value {
                Json::Null => "auto".into(),
                Json::String(text) => text.clone(),
                _ => value.to_string(),
            };
            handle.set(values.iter().map(|(key, value)| (key, spelled(value))))?;
        }
        Request::Get => {
            let (effects, values) =
                (handle.chains().concat(), reply.values.insert(BTreeMap::new()));
            for (effect, address) in effects.iter().zip(addresses(&effects)) {
                let settings = effect.settings();
                values.extend(
                    settings.map(|(parameter, value)| (format!("{address}.{}", parameter.name), value.clone())),
                );
            }
        }
        Request::Stats => reply.stats = Some(handle.stats()),
        Request::Stop => handle.stop(),
    }
    Ok(reply)
}
