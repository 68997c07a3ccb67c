//! What tests stand on: a folder to run programs in, sources and sinks in memory, and a model of
//! pictures that shares no code with the library.

pub mod card;
mod manual;
pub mod memory;
#[cfg(feature = "ffmpeg")]
mod nvidia;
pub mod picture;
mod servers;
pub mod spy;
pub mod still;

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

pub(crate) use memory::{Feed, Keep, convert, render, stream};
pub(crate) use picture::{
    PATCHES_WIDTH, ROUNDING, frame, patch_error, patches, samples, stored, values,
};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
pub(crate) use spy::Call;
use tempfile::TempDir;

/// Real footage, from Debian's python3-imageio.
pub const COCKATOO: &str = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4";
pub const TRILANE: &str = env!("CARGO_BIN_EXE_trilane");
/// Mesa 26 prints this under `LIBGL_ALWAYS_SOFTWARE`, even when the device is its software one.
const MESAS_FALSE_WARNING: &str = "MESA-EGL: warning: Not allowed to force software rendering \
    when API explicitly selects a hardware device.\n";
/// Longer than this is a hang, even under emulation.
const DEADLINE: Duration = Duration::from_secs(240);

/// A Mesa driver, and what its renderer string contains.
#[derive(Clone, Copy, Debug)]
pub struct Driver {
    pub renderer: &'static str,
    pub environment: &'static [(&'static str, &'static str)],
}

const SOFTWARE: (&str, &str) = ("LIBGL_ALWAYS_SOFTWARE", "1");
pub const LLVMPIPE: Driver = Driver { renderer: "llvmpipe", environment: &[SOFTWARE] };
pub const SOFTPIPE: Driver =
    Driver { renderer: "softpipe", environment: &[SOFTWARE, ("GALLIUM_DRIVER", "softpipe")] };
pub const ZINK: Driver = Driver {
    renderer: "zink",
    environment: &[SOFTWARE, ("MESA_LOADER_DRIVER_OVERRIDE", "zink"), ("GALLIUM_DRIVER", "zink")],
};

/// Under the spy, llvmpipe with another name, so that it is treated as hardware is.
pub const DISGUISED: Driver =
    Driver { renderer: "some GPU", environment: &[SOFTWARE, ("SPY_DISGUISE", "1")] };

/// Under the spy, llvmpipe with the name and the ways of NVIDIA's driver, on an H200.
pub const NVIDIA: Driver =
    Driver { renderer: "NVIDIA", environment: &[SOFTWARE, ("SPY_NVIDIA", "1")] };

/// llvmpipe as OpenGL 3.3 with no persistent maps.
pub const OLD: Driver = Driver {
    renderer: "llvmpipe",
    environment: &[
        SOFTWARE,
        ("MESA_GL_VERSION_OVERRIDE", "3.3"),
        ("MESA_EXTENSION_OVERRIDE", "-GL_ARB_buffer_storage"),
    ],
};

/// llvmpipe as OpenGL 3.1 and, under the spy, with the name and the limits of v3d.
pub const RASPBERRY_PI: Driver = Driver {
    renderer: "V3D",
    environment: &[
        SOFTWARE,
        ("MESA_GL_VERSION_OVERRIDE", "3.1"),
        ("MESA_GLSL_VERSION_OVERRIDE", "140"),
        (
            "MESA_EXTENSION_OVERRIDE",
            "-GL_ARB_timer_query -GL_ARB_gpu_shader5 -GL_AMD_pinned_memory",
        ),
        ("SPY_V3D", "1"),
    ],
};

/// Property tests try the same cases at every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}

pub fn project(path: &str) -> PathBuf {
    KIT.as_deref().map_or(Path::new(env!("CARGO_MANIFEST_DIR")), Path::new).join(path)
}

/// The folder that `scripts/bundle.py` has made, if the suite runs from one on another machine.
static KIT: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("TRILANE_KIT").ok());

/// `text`, with the paths that a kit has in place of those that the suite was built with.
fn relocated(text: &str) -> String {
    let Some(kit) = &*KIT else { return text.into() };
    text.replace(TRILANE, &format!("{kit}/bin/trilane"))
        .replace(COCKATOO, &format!("{kit}/footage.mp4"))
}

/// A temporary folder in which programs run.
pub struct Folder {
    folder: TempDir,
    /// Where the binary remembers its graphics card, if that is not the usual place.
    cache: Option<TempDir>,
    pub environment: Vec<(&'static str, String)>,
}

impl Folder {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), cache: None, environment: Vec::new() }
    }

    /// A driver that is disguised as a card counts as measured already. In a run on hardware, that
    /// takes the place of every driver.
    pub fn on(driver: Driver) -> Self {
        match driver.renderer {
            _ if std::env::var_os("TRILANE_TEST_GPU").is_some() => Self::new(),
            "some GPU" => Self::on_card(driver, Some(card::usual())),
            "NVIDIA" => Self::on_card(driver, Some(card::h200())),
            _ => Self::with_environment_of(driver),
        }
    }

    fn with_environment_of(driver: Driver) -> Self {
        assert!(std::env::var_os("TRILANE_TEST_GPU").is_none(), "this test is of Mesa's drivers");
        let environment = driver.environment.iter().map(|(name, value)| (*name, value.to_string()));
        let folder = Self { environment: environment.collect(), ..Self::new() };
        let needs_spy = driver.environment.iter().any(|(name, _)| name.starts_with("SPY_"));
        if needs_spy { folder.spying(&[]) } else { folder }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// `program` with the words of `arguments`.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(relocated(program));
        command.args(relocated(arguments).split_whitespace()).current_dir(&self.folder);
        // `scripts/setup` has put the model for `background` there.
        command.env("XDG_DATA_HOME", project("target/data"));
        command.envs(self.environment.iter().map(|(name, value)| (name, value)));
        // conda-forge's Mesa has only llvmpipe, and no Wayland. The system's stands in for the rest.
        let is_lacking = |(name, value): &(&str, String)| {
            ["GALLIUM_DRIVER", "WAYLAND_DISPLAY"].contains(name) && !value.is_empty()
        };
        if self.environment.iter().any(is_lacking) {
            let variables = std::env::var("TRILANE_MESA_VARIABLES").unwrap_or_default();
            variables.split_whitespace().for_each(|name| _ = command.env_remove(name));
        }
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn trilane(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(TRILANE, arguments))
    }

    /// The words that lead to each command and subcommand that `--help` lists, starting with none.
    pub fn commands(&self) -> Vec<String> {
        let (mut commands, mut next) = (vec![String::new()], 0);
        while let Some(command) = commands.get(next).cloned() {
            let help = self.trilane(&format!("{command} --help")).expect(0).text();
            let (_, list) = help.split_once("\nCommands:\n").unwrap_or_default();
            let rows = list.lines().take_while(|line| !line.is_empty());
            let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
            let socket = if help.contains("<SOCKET> <COMMAND>") { " SOCKET" } else { "" };
            for name in names.filter(|name| !["", "help"].contains(name)) {
                commands.push(format!("{command}{socket} {name}").trim().into());
            }
            next += 1;
        }
        commands
    }

    /// A program from `examples/`, which `cargo test` builds beside the binary. It must succeed.
    #[track_caller]
    pub fn example(&self, name: &str, arguments: &str) -> String {
        let program = Path::new(TRILANE).with_file_name("examples").join(name);
        Outcome::of(&mut self.command(program.to_str().unwrap(), arguments)).expect(0).text()
    }

    /// `trilane run -y`, which must succeed.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Outcome {
        self.trilane(&format!("run -y {arguments}")).expect(0)
    }

    /// A bash script in which `$trilane` is the binary.
    pub fn shell(&self, script: &str) -> Outcome {
        Outcome::of(
            self.command("bash", "-o pipefail -c").arg(script).env("trilane", relocated(TRILANE)),
        )
    }

    #[track_caller]
    pub fn ffmpeg(&self, arguments: &str) -> Vec<u8> {
        Outcome::of(&mut self.command("ffmpeg", &format!("-v error -y {arguments}"))).expect(0).out
    }

    /// Writes the first `frames` of real footage.
    pub fn footage(&self, name: &str, size: &str, format: &str, frames: usize) {
        let muxer = if name.ends_with(".raw") { "-f rawvideo" } else { "-strict -1" };
        let video = format!("-frames {frames} -s {size} -pix_fmt {format}");
        self.ffmpeg(&format!("-i {COCKATOO} -an {video} {muxer} {name}"));
    }

    /// FFmpeg's decoding of a file, in the file's own pixel format.
    #[track_caller]
    pub fn decode(&self, name: &str) -> Vec<u8> {
        self.ffmpeg(&format!("-i {name} -fps_mode passthrough -f rawvideo -"))
    }

    /// ffprobe's values of `entries`, such as `stream=width,height`, a line for each stream or packet.
    #[track_caller]
    pub fn probe(&self, name: &str, streams: &str, entries: &str) -> Vec<String> {
        let arguments = format!(
            "-v error -select_streams {streams} -show_entries {entries} -show_data_hash md5 -of csv=p=0 {name}"
        );
        let text = Outcome::of(&mut self.command("ffprobe", &arguments)).expect(0).text();
        text.lines()
            .map(|line| line.trim_matches(',').to_owned())
            .filter(|line| !line.is_empty())
            .collect()
    }

    /// Blocks until a file has at least `bytes`.
    pub fn wait_for(&self, name: &str, bytes: u64) {
        wait_until(name, || self.path(name).metadata().is_ok_and(|found| found.len() >= bytes));
    }
}

pub fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) {
    let since = Instant::now();
    while !is_done() {
        assert!(since.elapsed() < DEADLINE, "waited in vain for {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

pub fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("bash").args(["-c", &kill]).status().unwrap().success());
}

/// A server that a test has started. It ends with the test, and may tidy up.
pub struct Daemon(pub Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        signal(&self.0, "TERM");
        self.0.wait().unwrap();
    }
}

/// How a program ended.
pub struct Outcome {
    pub status: Option<i32>,
    pub out: Vec<u8>,
    pub err: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        Self::after(command.spawn().unwrap_or_else(|cause| panic!("{command:?}: {cause}")))
    }

    /// Waits for `child`, and kills it if it hangs.
    pub fn after(child: Child) -> Self {
        let (id, (done, waiting)) = (child.id().to_string(), std::sync::mpsc::channel());
        thread::spawn(move || done.send(child.wait_with_output().unwrap()));
        let Ok(Output { status, stdout, stderr }) = waiting.recv_timeout(DEADLINE) else {
            Command::new("kill").args(["-9", &id]).status().unwrap();
            panic!("the program hangs");
        };
        let err = String::from_utf8_lossy(&stderr).replace(MESAS_FALSE_WARNING, "");
        Self { status: status.code(), out: stdout, err }
    }

    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        assert!(!self.err.contains("panicked"), "{}", self.err);
        let settings = ["Options::", "`Pipeline::", "`Engine::", "`Overwrite::", "`Threading::"];
        assert!(!settings.iter().any(|name| self.err.contains(name)), "no flag in: {}", self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "expected `{words}` in: {}", self.err);
        self
    }

    /// It failed with one line on standard error, which has `words`.
    #[track_caller]
    pub fn fails(self, words: &str) {
        let outcome = self.expect(1).says(words);
        assert_eq!(outcome.err.lines().count(), 1, "{}", outcome.err);
    }

    /// Like [`fails`](Self::fails), for a mistake in the job.
    #[track_caller]
    pub fn refuses(self, words: &str) {
        self.expect(2).says(words);
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.out.clone()).unwrap()
    }
}

/// The largest difference between two runs of bytes of one length.
#[track_caller]
pub fn distance(a: &[u8], b: &[u8]) -> u8 {
    assert!(!a.is_empty() && a.len() == b.len(), "lengths {} and {}", a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

#[track_caller]
pub fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert!(!a.is_empty() && a.len() == b.len(), "lengths {} and {}", a.len(), b.len());
    let squares: f64 = a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares).log10()
}

/// Bytes that look random, and are the same for the same seed.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let states = std::iter::successors(Some(seed), next);
    states.skip(2).take(length).map(|state| (state >> 56) as u8).collect()
}

/// Choices that look random, and are the same for the same seed.
pub struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(noise(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15), 4096).into_iter())
    }

    pub fn below(&mut self, end: usize) -> usize {
        usize::from(u16::from_le_bytes([(); 2].map(|()| self.0.next().unwrap()))) % end
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
