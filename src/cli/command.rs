//! The top of the command line's grammar: the subcommands, and their examples.

use clap::{Parser, Subcommand};

use super::{
    args::RunArgs,
    commands::{
        BakeArgs, BenchArgs, CtlArgs, EffectsArgs, JoinArgs, ModelArgs, PlanArgs, ReportArgs,
        TuneArgs,
    },
};

const RUN_EXAMPLES: &str = "\
Examples:
  trilane run -i holiday.mp4 -e color:saturation=1.3 -e look.cube -o graded.mp4
  trilane run -i holiday.mp4 -o full.mp4 -o small.mp4 --then scale:640x360
  trilane run -i title.png -i talk.mp4 --transition fade --mix music.mp3:duck=true -o lesson.mp4
  trilane run -i talk.mp4 --cut 0:10-0:25 --speed 1.25 -e subtitles:talk.srt -o shorter.mp4
  trilane run -i holiday.mp4 --start 1:30 --frames 1 -o still.png
  trilane run -i /dev/video0 --frames 300 -o out.y4m --trace traces/run.json
  trilane run -i /dev/video0 -e look.cube -o /dev/video9 -o talk.mkv --preview
  trilane run -i /dev/video0 -e background -o /dev/video9
  trilane run -i screen -e overlay:/dev/video0,width=20%,shape=circle -o screencast.mkv
  trilane run -i /dev/video0 -e glow.glsl:amount=0.5 --preview --watch --control run.sock
  trilane run -i rtsp://camera.local/stream1 -o cam-%Y%m%d-%H%M%S.mkv --segment 10:00
  trilane run -i /dev/video0 --audio-input pulse:default -o rtmp://host/live/key --bitrate 4M
  trilane run -i film.mkv -e upscale.hook -e scale:2x -o large.mkv --resume
  trilane run -i pattern:bars --frames 600 -o null --stats stats.json
  trilane run -c job.toml";

const PLAN_EXAMPLES: &str = "\
Examples:
  trilane plan -i holiday.mp4 -e look.cube -o full.mp4 -o small.mp4 --then scale:640x360
  trilane plan -i pattern:bars -e glow.fs --glsl passes
  trilane plan -c job.toml --json";

const EXAMPLES: &str = "\
Examples:
  trilane run -i holiday.mp4 -e color:saturation=1.3 -e look.cube -o graded.mp4
  trilane run -i /dev/video0 -e blur:4 --preview
  trilane run --help";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  trilane completions bash >~/.local/share/bash-completion/completions/trilane
  trilane completions zsh >~/.zfunc/_trilane
  trilane completions fish >~/.config/fish/completions/trilane.fish";

const MAN_EXAMPLES: &str = "\
Examples:
  trilane man | man -l -
  trilane man >~/.local/share/man/man1/trilane.1";

/// Runs video through GPU shaders, with upload, rendering and readback all in flight at once.
#[derive(Parser)]
#[command(name = "trilane", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a file, a camera, the screen or a stream through effects to files, pipes or streams
    #[command(after_help = RUN_EXAMPLES)]
    Run(Box<RunArgs>),

    /// Print a job's passes and its texture memory; nothing is run or written
    #[command(after_help = PLAN_EXAMPLES)]
    Plan(Box<PlanArgs>),

    /// Put the parts of a job together, with no re-encoding
    #[command(
        after_help = "Examples:\n  trilane run -i film.mkv -e look.cube --part 1/2 -o part1.mkv\n  trilane run -i film.mkv -e look.cube --part 2/2 -o part2.mkv\n  trilane join part1.mkv part2.mkv -o graded.mkv"
    )]
    Join(JoinArgs),

    /// List the GPUs with their strategies, and the cameras with their modes and controls
    #[command(after_help = "Examples:\n  trilane devices\n  trilane devices --json")]
    Devices {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },

    /// List the effects, or the parameters of one effect or shader
    #[command(after_help = "Examples:\n  trilane effects blur\n  trilane effects glow.fs --json")]
    Effects(EffectsArgs),

    /// Write a chain of colour effects as one .cube file
    #[command(
        after_help = "Examples:\n  trilane bake -e exposure:0.3 -e shot.cc -e look.cube:strength=0.6 -o baked.cube\n  trilane bake -i hdr.mkv -e tonemap --size 65 -o to-sdr.cube"
    )]
    Bake(BakeArgs),

    /// Fetch the model that `-e background` needs, check its hash, and print where it is
    #[command(
        after_help = "Examples:\n  trilane model\n  trilane model --from selfie_segmentation_landscape.tflite"
    )]
    Model(ModelArgs),

    /// Explain a trace: how far the lanes overlap, the bottleneck, and what to try
    #[command(
        after_help = "Examples:\n  trilane report run.json\n  trilane report run.json --svg timeline.svg"
    )]
    Report(ReportArgs),

    /// Measure the transfer strategies and threading modes on this machine
    #[command(after_help = "Examples:\n  trilane bench --quick\n  trilane bench transfer --json")]
    Bench(BenchArgs),

    /// Find the fastest engine settings for a job, in under a minute; no output is written
    #[command(
        after_help = "Examples:\n  trilane tune -i clip.y4m -e look.cube\n  trilane tune --write job.toml"
    )]
    Tune(Box<TuneArgs>),

    /// Steer, read or stop a run that has --control
    Ctl(CtlArgs),

    /// Print a script that completes trilane's words in a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions { shell: clap_complete::Shell },

    /// Print a man page that covers every command
    #[command(after_help = MAN_EXAMPLES)]
    Man,
}
