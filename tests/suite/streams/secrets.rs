//! A secret reaches its own server as it was typed, and nobody else.

use std::fs::File;

use super::{
    server::{ODD_PASSWORD, Process, Server, free_port},
    together,
};
use crate::rig::{Folder, Outcome, project, wait_until};

const BARS: &str = "-i pattern:bars --input-size 64x64";

/// Runs a job whose `key`, `input` or `output`, is `url`. `${SECRET}` in that is `secret`.
fn run_with(folder: &Folder, key: &str, url: &str, secret: &str, flags: &str) -> Outcome {
    let job = format!("{}.toml", free_port());
    folder.write(&job, format!("{key} = '{url}'"));
    let rest = if key == "input" { "-o null" } else { BARS };
    folder.shell(&format!("SECRET='{secret}' $trilane run -v -c {job} {rest} {flags}"))
}

/// What `login.py` says of a job that logs in to it. That has the `certificates`, one after the other.
fn log_in(folder: &Folder, key: &str, [typed, wanted]: [&str; 2], certificates: &str) -> String {
    let (log, script) = (format!("{}.log", free_port()), project("tests/suite/streams/login.py"));
    let mut command = folder.command("python3", "");
    command.arg(script).arg(wanted).args(certificates.split_whitespace());
    let _server =
        Process(command.stdout(File::create(folder.path(&log)).unwrap()).spawn().unwrap());
    wait_until("a port", || folder.text_of(&log).ends_with('\n'));
    let port = folder.text_of(&log);
    let (scheme, flags) =
        if certificates.is_empty() { ("rtmp", "") } else { ("rtmps", "--tls-ca good.pem") };
    let url = format!("{scheme}://me:${{SECRET}}@localhost:{}/app/key", port.trim());
    let err = run_with(folder, key, &url, typed, flags).expect(1).err;
    let words = folder.text_of(&log)[port.len()..].replace('\n', " ");
    format!("{words}| {err}")
}

#[test]
fn an_rtmp_login_has_the_password_as_it_was_typed() {
    let (folder, password) = (Folder::new(), "a!b+c d@e:f&%41é");
    for (key, typed, wanted) in [
        ("output", password, "greeted challenged right |"),
        ("input", password, "greeted challenged right |"),
        ("output", "other", "greeted challenged wrong |"),
        ("output", "a/b", "no / ? or # in an RTMP user name or password"),
    ] {
        let said = log_in(&folder, key, [typed, password], "");
        assert!(said.contains(wanted) && !said.contains(typed), "{said}");
    }
}

#[test]
fn each_connection_of_an_rtmps_login_is_verified() {
    let folder = Folder::new();
    for name in ["good", "bad"] {
        let subject = "-subj /CN=localhost -addext subjectAltName=DNS:localhost";
        let key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
        let make =
            format!("openssl req -x509 {key} {subject} -days 2 -keyout - -out - >{name}.pem");
        folder.shell(&make).expect(0);
    }
    for key in ["output", "input"] {
        let said = log_in(&folder, key, ["sesame"; 2], "good.pem good.pem good.pem");
        assert!(said.starts_with("greeted challenged right |"), "{said}");
        let said = log_in(&folder, key, ["sesame"; 2], "good.pem good.pem bad.pem");
        assert!(said.starts_with("greeted challenged |") && said.contains("not trusted"), "{said}");
    }
}

#[test]
fn an_srt_passphrase_is_as_it_was_typed() {
    let (folder, passphrase) = (Folder::new(), "a!b+c&d=e%41#f/g");
    if !folder.has_srt() {
        return;
    }
    let url = format!("srt://127.0.0.1:{}", free_port());
    let mut receiver =
        folder.far_end(&format!("-mode listener -passphrase {passphrase} -i {url} -c copy got.ts"));
    // The second output has it wait for the listener.
    let url = format!("{url}?passphrase=${{SECRET}}&latency=20000");
    folder.write("job.toml", format!("outputs = ['{url}', 'null']"));
    let run = format!("SECRET='{passphrase}' $trilane run -c job.toml {BARS} --duration 2");
    folder.shell(&run).expect(0);
    receiver.end();
    assert!(!folder.decode("got.ts").is_empty());
}

#[test]
#[ignore = "needs MediaMTX: make test-all"]
fn a_server_takes_an_odd_password_in_a_login_a_query_and_a_stream_id() {
    let server = Server::new(false);
    let mut urls = vec![
        server.url("rtsp", "", "odd-rtsp").replace("://", "://odd:${SECRET}@"),
        server.url("rtmp", "", "odd-rtmp?user=odd&pass=${SECRET}"),
    ];
    if server.folder.has_srt() {
        urls.push(server.url("srt", "publish", "odd-srt:odd:${SECRET}"));
    }
    together(&urls, |url| {
        let outcome = run_with(&server.folder, "output", url, ODD_PASSWORD, "--duration 4");
        assert!(!outcome.expect(0).err.contains("too soon"));
    });
    let log = server.folder.text_of("server.log");
    assert_eq!(log.matches("is publishing to path 'odd-").count(), urls.len(), "{log}");
}

#[test]
fn a_mistyped_url_is_named_as_one_and_not_shown() {
    let folder = Folder::new();
    let slips = [
        "rtsp//me:sesame@cam/live",
        "rtsp:me:sesame@cam",
        "me:sesame@cam",
        "me:open sesame@cam.example/live",
        "me:sesame/2@10.0.0.1",
        "rtmp;//ingest/app/sesame",
        "ingest.example/app/sesame",
        "ingest:1935/app/sesame",
        "srt:cam:9000?passphrase=sesame",
        "cam:9000?passphrase=sesame",
    ];
    for (key, slip) in ["input", "output"].iter().flat_map(|key| slips.map(|slip| (key, slip))) {
        let err = run_with(&folder, key, "${SECRET}", slip, "").err;
        assert!(err.contains("mistyped URL") && !err.contains("sesame"), "{slip}: {err}");
    }
    for flag in ["-e ", "-e overlay:", "-c ", "--frames ", ""] {
        for slip in ["rtsp//me:sesame@cam/live", "me:sesame@cam/live"] {
            let outcome = folder.trilane(&format!("run {BARS} -o null {flag}{slip}"));
            assert!(
                outcome.status != Some(0) && !outcome.err.contains("sesame"),
                "{}",
                outcome.err
            );
        }
    }
    folder.run(&format!("{BARS} --frames 1 -o take:1@cam.y4m"));
    folder.run("-i take:1@cam.y4m -o null");
    folder.trilane("run -i v1.2/none.y4m -o null").fails("cannot open v1.2/none.y4m");
}
