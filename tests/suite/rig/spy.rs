//! Running the binary under `tests/spy`, and reading its log of GL calls.

use std::{path::Path, process::Command, sync::LazyLock};

use super::{Folder, Outcome, project};

/// The spy, and the library that it stands in for.
static LIBRARIES: LazyLock<[String; 2]> = LazyLock::new(|| {
    let spy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("libspy.so");
    let mut rustc = Command::new("rustc");
    rustc.args("--edition 2024 --crate-type cdylib -C link-arg=-Wl,-soname,libEGL.so.1".split(' '));
    let built = rustc.arg(project("tests/spy/lib.rs")).arg("-o").arg(&spy).status();
    assert!(built.unwrap().success());
    let known = Outcome::of(&mut Folder::new().command("/sbin/ldconfig", "-p")).text();
    let real = known.lines().find(|line| line.contains("libEGL.so.1 ")).unwrap();
    [spy.to_str().unwrap().into(), real.rsplit(' ').next().unwrap().into()]
});

#[derive(Clone, Debug)]
pub struct Call {
    pub thread: String,
    pub name: String,
    pub arguments: Vec<u64>,
    pub result: u64,
}

impl Call {
    /// An argument of 32 bits. The rest of its register holds anything.
    pub fn word(&self, index: usize) -> u32 {
        self.arguments[index] as u32
    }
}

impl Folder {
    /// Runs all programs from now on under the spy, with these of its variables.
    pub fn spying(mut self, faults: &[(&'static str, &str)]) -> Self {
        assert!(std::env::var_os("TRILANE_TEST_GPU").is_none(), "this test is of Mesa's drivers");
        self.environment.extend(["LD_PRELOAD", "SPY_EGL"].into_iter().zip(LIBRARIES.clone()));
        self.environment.extend(faults.iter().map(|(name, value)| (*name, value.to_string())));
        self
    }

    /// Runs `job` on a few small frames, which must come out well, and gives its calls in order.
    pub fn record(driver: super::Driver, job: &str, frames: usize) -> Vec<Call> {
        Self::on(driver).recording(job, frames)
    }

    /// Likewise, in this folder.
    pub fn recording(self, job: &str, frames: usize) -> Vec<Call> {
        let folder = self.spying(&[("SPY_LOG", "calls.log")]);
        let video = super::noise(1, frames * 32 * 12);
        folder.write("in.yuv", &video);
        folder.run(&format!("-i in.yuv --input-size 32x8 -o out.yuv {job}"));
        assert_eq!(super::distance(&folder.read("out.yuv"), &video), 0, "{job}");
        folder.calls()
    }

    /// The calls in `calls.log`.
    pub fn calls(&self) -> Vec<Call> {
        let call = |line: &str| {
            // A thread's name may have spaces.
            let words: Vec<_> = line.split(' ').collect();
            let at = words.iter().rposition(|word| word.parse::<u64>().is_err()).unwrap();
            let (thread, name) = (words[..at].join(" "), words[at].to_owned());
            let mut arguments: Vec<u64> =
                words[at + 1..].iter().map(|word| word.parse().unwrap()).collect();
            Call { thread, name, result: arguments.pop().unwrap(), arguments }
        };
        String::from_utf8(self.read("calls.log"))
            .unwrap()
            .lines()
            .map(call)
            .filter(|call| call.name != "eglDestroyContext")
            .collect()
    }
}
