//! Says which flag to add when a software codec has held up a job on a GPU, and a hardware one would work.

use trilane::{Decoder, Input, Notices, Offer, Overwrite, Stage, Stats, VideoInfo};

use super::{Job, sinks::Sink};

/// Finding out may take half a second, which a shorter run is not worth.
const LEAST_SECONDS: f64 = 2.0;

pub fn advice(job: &Job, stats: &Stats) -> Option<String> {
    let stage = stats.bottleneck.filter(|stage| {
        matches!(stage, Stage::Source | Stage::Sink) && stats.seconds >= LEAST_SECONDS
    })?;
    let input = job.args.input.first().filter(|input| {
        matches!(input, Input::Path(path) if path.is_file()) && !job.args.realtime
    })?;
    let gpu = job.args.engine.engine().gpu;
    trilane::GpuInfo::of(gpu).ok().filter(|gpu| !gpu.draws_on_cpu)?;
    // Only the codecs of the GPU that draws are tried, so that no other is woken.
    let (decoder, engine) = if stats.renderer.contains("NVIDIA") {
        (Decoder::Cuda, "nvenc")
    } else {
        (Decoder::Vaapi, "vaapi")
    };

    let mut options = job.args.source.options(gpu, job.args.network.options(), silence());
    if stage == Stage::Source {
        let is_software = std::mem::replace(&mut options.decoder, decoder) == Decoder::Software;
        let works = is_software && input.open(&options).ok()?.origin().decoder() == decoder;
        return works.then(|| format!("the GPU can decode this input; add --decoder {decoder}"));
    }
    options.decoder = Decoder::Software;
    let video = input.open(&options).ok()?.info();
    let codec = job.sinks.iter().find_map(|sink| encoder(job, sink, engine, video))?;
    Some(format!("the GPU can encode this video; add --codec {codec}"))
}

fn silence() -> Notices {
    Notices::new(|_, _| {})
}

/// The encoder of `engine` that can take the place of that of `sink`, for frames like `video`. No file is touched.
fn encoder(job: &Job, sink: &Sink, engine: &str, video: VideoInfo) -> Option<String> {
    let mut options = job.output_options(sink);
    let family = match options.codec.as_deref().unwrap_or("h264") {
        _ if !sink.output.is_compressed() || sink.output.is_live() => return None,
        "h264" | "libx264" => "h264",
        "hevc" | "h265" | "libx265" => "hevc",
        "av1" | "libaom-av1" | "libsvtav1" | "librav1e" => "av1",
        _ => return None,
    };
    (options.codec, options.codec_options) = (Some(format!("{family}_{engine}")), Vec::new());
    (options.overwrite, options.resume, options.notices) = (Overwrite::Replace, false, silence());
    sink.output.open(&options).ok()?.accept(&Offer::new(video)).ok()?;
    options.codec
}
