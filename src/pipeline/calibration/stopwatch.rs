//! Times GPU work by the CPU's clock, in a few milliseconds.

use std::time::{Duration, Instant};

use crate::{
    error::Result,
    gl::{Fence, Framebuffer, Gl},
    render::Plan,
    transfer::{Content, Staging, StagingOptions, StreamBuffer, StreamOptions, Surfaces, Upload},
};

/// Beside a sample this long, the wait for its last fence hardly counts.
const SAMPLE: Duration = Duration::from_millis(3);
const MOST_ROUNDS: u32 = 256;
/// A first round this long is not repeated. What only the first costs is lost in it.
const SLOW_ROUND: Duration = Duration::from_millis(30);

/// The milliseconds that the GPU takes over the commands of one `round`. It leaves the GPU idle.
pub(crate) fn time(gl: &Gl, mut round: impl FnMut() -> Result<()>) -> Result<f64> {
    let mut sample = |rounds| {
        let since = Instant::now();
        (0..rounds).try_for_each(|_| round())?;
        Fence::new(gl)?.client_wait().map(|()| since.elapsed())
    };
    Fence::new(gl)?.client_wait()?;
    let (mut rounds, mut elapsed) = (1, sample(1)?);
    if elapsed < SLOW_ROUND {
        elapsed = sample(1)?;
    }
    while elapsed < SAMPLE && rounds < MOST_ROUNDS {
        rounds *= 4;
        elapsed = sample(rounds)?;
    }
    // One stall of the driver's or the system's can be longer than a whole sample.
    if elapsed < SLOW_ROUND {
        elapsed = elapsed.min(sample(rounds)?).min(sample(rounds)?);
    }
    Ok(elapsed.as_secs_f64() * 1e3 / f64::from(rounds))
}

/// The milliseconds of the first input's upload and of the outputs' readback, each with the GPU to itself.
pub(crate) fn time_transfers(
    gl: &Gl,
    plan: &Plan,
    upload: Upload,
    staging: &StagingOptions,
) -> Result<[f64; 2]> {
    let packing = &plan.inputs[0].packing;
    let options = StreamOptions::new(Content::Pixels, packing.end);
    let mut stream = StreamBuffer::new(gl, &StreamOptions { upload: Some(upload), ..options })?;
    let input = Surfaces::new(gl, &packing.textures)?;
    let up = time(gl, || {
        let region = stream.lend()?;
        input.upload(gl, &stream.submit(region)?, &packing.textures);
        stream.fence()
    })?;

    let (spans, framebuffer) = (&plan.output_textures, Framebuffer::new(gl)?);
    let (mut output, mut room) =
        (Surfaces::to_read(gl, spans, staging)?, Staging::new(gl, staging)?);
    // A driver need not put a texture on the card until it is written.
    let mut filler = StreamBuffer::new(gl, &StreamOptions::new(Content::Pixels, staging.size))?;
    let region = filler.lend()?;
    output.upload(gl, &filler.submit(region)?, spans);
    filler.fence()?;
    let down = time(gl, || {
        output.read_pixels(&framebuffer, spans);
        room.start(&mut output, spans)
    })?;
    Ok([up, down])
}
