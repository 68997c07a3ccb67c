//! A clip whose frames say their numbers and whose sound says when it is, and its reading.
//!
//! The right half is a grey that counts 25 steps in each second. A tone starts with each second.

use crate::rig::{COCKATOO, Folder, psnr};

const SIZE: [usize; 2] = [160, 96];
const FRAME_BYTES: usize = SIZE[0] * SIZE[1];

impl Folder {
    /// At 25 frames a second, with a key frame in each, and with B-frames if `options` say so.
    pub fn counting_clip(&self, name: &str, seconds: u32, options: &str) {
        self.ffmpeg(&format!(
            "-y -i {COCKATOO} -f lavfi -i color=s=8x8:r=25,geq=20+8*mod(N\\,25):128:128,scale=80:96 \
             -f lavfi -i aevalsrc=0.5*sin(6000*t)*lt(mod(t\\,1)\\,0.2):s=48000 \
             -filter_complex [0]trim=end_frame=1,scale=80:96,format=yuv420p,loop=-1:1,setpts=N/25/TB,fps=25[left];[left][1]hstack[v] \
             -map [v] -map 2 -t {seconds} -c:v libx264 -preset veryfast -g 25 -bf 0 -crf 12 -c:a aac {options} {name}"
        ));
    }

    /// What has become of such a clip in the file `name`.
    pub fn seen(&self, name: &str) -> Seen {
        let luma = |name: &str, frames: &str| {
            self.ffmpeg(&format!("-i {name} -an {frames} -vf scale=160:96:out_range=tv,format=yuv420p,extractplanes=y -fps_mode passthrough -f rawvideo -"))
        };
        let pictures = luma(name, "");
        let count = |frame: &[u8]| ((f64::from(frame[48 * 160 + 120]) - 20.0) / 8.0).round() as i64;
        let left =
            |frame: &[u8]| frame.chunks(160).flat_map(|row| row[..76].to_vec()).collect::<Vec<_>>();
        let times = |kind| -> Vec<f64> {
            let times = self.probe(name, kind, "frame=best_effort_timestamp_time");
            times.iter().filter_map(|time| time.split(',').next()?.parse().ok()).collect()
        };
        let mut tones = Vec::new();
        if !times("a").is_empty() {
            // Each sample is put where its timestamp says.
            let sound = self.ffmpeg(&format!(
                "-copyts -i {name} -vn -af aresample=8000:async=1:min_hard_comp=0.01:first_pts=0 -ac 1 -f s8 -"
            ));
            let loud = (0..sound.len()).filter(|at| (sound[*at] as i8).unsigned_abs() > 16);
            let loud: Vec<_> = [0].into_iter().chain(loud).collect();
            let starts = loud.windows(2).filter(|pair| pair[1] - pair[0] > 2000);
            tones.extend(starts.map(|pair| pair[1] as f64 / 8000.0));
        }
        Seen {
            name: name.into(),
            counts: pictures.chunks(FRAME_BYTES).map(count).collect(),
            times: times("v"),
            tones,
            psnr: psnr(
                &left(&pictures[pictures.len() - FRAME_BYTES..]),
                &left(&luma("clip.mp4", "-frames:v 1")),
            ),
        }
    }
}

#[derive(Debug)]
pub struct Seen {
    name: String,
    /// Each frame's place in its second, and its time.
    pub counts: Vec<i64>,
    pub times: Vec<f64>,
    /// When each tone starts.
    pub tones: Vec<f64>,
    /// Of the footage in the last frame.
    psnr: f64,
}

impl Seen {
    pub fn length(&self) -> f64 {
        self.times[self.times.len() - 1] - self.times[0] + 0.04
    }

    /// The part from `time` on.
    pub fn after(mut self, time: f64) -> Self {
        let skipped = self.times.iter().take_while(|shown| **shown < time).count();
        drop((self.counts.drain(..skipped), self.times.drain(..skipped)));
        self.tones.retain(|tone| *tone >= time);
        self
    }

    /// It shows the footage, and moves for `seconds`. A busy machine may drop some frames of a stream.
    #[track_caller]
    pub fn plays_for(self, seconds: f64) -> Self {
        let steps = self.counts.windows(2).filter(|pair| (pair[0] + 1) % 25 == pair[1]).count();
        assert!(steps as f64 >= seconds * 25.0 * 0.6 && self.psnr > 30.0, "{self:?}");
        self
    }

    /// Each tone starts within a frame of the picture that it belongs to.
    #[track_caller]
    pub fn is_in_sync(&self) {
        self.is_in_sync_within(0.05);
    }

    /// Likewise for what MediaMTX has served. Over RTSP it times each track by when its packets reached
    /// it, and so adds a busy machine's delays, whoever reads.
    #[track_caller]
    pub fn is_in_sync_from(&self, scheme: &str) {
        self.is_in_sync_within(if scheme == "rtsp" { 0.3 } else { 0.05 });
    }

    #[track_caller]
    fn is_in_sync_within(&self, seconds: f64) {
        let frames = || self.times.iter().zip(&self.counts);
        let error = |tone: &f64| {
            let distance = |pair: &(&f64, &i64)| (pair.0 - tone).abs();
            let (time, count) = frames().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let error = tone - (time - *count as f64 / 25.0);
            Some(error - error.round())
        };
        let errors: Vec<_> =
            self.tones.iter().filter(|tone| **tone > self.times[0]).filter_map(error).collect();
        let is_good = !errors.is_empty() && errors.iter().all(|error| error.abs() < seconds);
        assert!(is_good, "{}: the sound is off by {errors:?} s", self.name);
    }
}
