//! Running programs on `tests/nvidia`, the stand-in for NVIDIA's CUDA, NVDEC and NVENC libraries.

use std::{
    fs::{self, OpenOptions},
    io::Write,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use ffmpeg_next::{self as av, codec, frame::Video, media, packet};

use super::{Folder, project};

/// The folder in which the stand-in has each of its names.
static LIBRARIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("nvidia");
    fs::create_dir_all(&folder).unwrap();
    // Another run of the suite may be using the last one.
    let fresh = folder.join(std::process::id().to_string());
    let files = fs::read_dir(project("tests/nvidia")).unwrap().map(|file| file.unwrap().path());
    let mut cc = Command::new("cc");
    cc.args("-O1 -Wall -shared -fPIC -pthread -Wl,-Bsymbolic,-z,nodelete -o".split(' '));
    cc.arg(&fresh).args(files.filter(|file| file.extension().is_some_and(|end| end == "c")));
    assert!(cc.arg("-ldl").status().unwrap().success(), "`scripts/setup test` has its headers");
    fs::rename(fresh, folder.join("libcuda.so.1")).unwrap();
    for name in ["libcuda.so", "libnvcuvid.so.1", "libnvidia-encode.so.1"].map(|n| folder.join(n)) {
        assert!(symlink("libcuda.so.1", &name).is_ok() || name.exists());
    }
    folder
});

impl Folder {
    /// Runs all programs from now on with the stand-in.
    pub fn with_nvidia(mut self) -> Self {
        let others = std::env::var("LD_LIBRARY_PATH").map(|paths| format!(":{paths}"));
        let paths = format!("{}{}", LIBRARIES.display(), others.unwrap_or_default());
        let [log, frames] =
            ["driver.log", "frames.bin"].map(|name| self.path(name).display().to_string());
        self.environment.extend([
            ("LD_LIBRARY_PATH", paths),
            ("STANDIN_LOG", log),
            ("STANDIN_FRAMES", frames),
        ]);
        self
    }

    /// Tells the stand-in what each packet of a video decodes to. It knows a packet by 16 of its bytes,
    /// so the footage must be noisy, and each frame must be shown by the packet that codes it.
    #[allow(unsafe_code, reason = "the bindings have no setter for cropping")]
    pub fn teach_decoder(&self, name: &str) {
        let mut file = av::format::input(&self.path(name)).unwrap();
        let video = file.streams().best(media::Type::Video).unwrap();
        let index = video.index();
        let mut context = codec::Context::from_parameters(video.parameters()).unwrap();
        // SAFETY: the context is alive.
        unsafe { (*context.as_mut_ptr()).apply_cropping = 0 };
        let mut decoder = context.decoder().video().unwrap();
        let (mut keys, mut records, mut frame) = (Vec::new(), Vec::new(), Video::empty());
        let packets = file.packets().filter(|(stream, _)| stream.index() == index);
        for packet in packets.map(|(_, packet)| Some(packet)).chain([None]) {
            // A damaged packet gives no record.
            let _ = match packet {
                Some(mut packet) => {
                    packet.set_flags(packet.flags() & packet::Flags::KEY);
                    packet.set_pts(Some(keys.len() as i64));
                    keys.push(key(name, packet.data().unwrap()));
                    decoder.send_packet(&packet)
                }
                None => decoder.send_eof(),
            };
            while decoder.receive_frame(&mut frame).is_ok() {
                records.extend(keys[frame.pts().unwrap() as usize]);
                append_picture(&frame, &mut records);
            }
        }
        assert!(!records.is_empty(), "{name} has no frames");
        let known = OpenOptions::new().create(true).append(true).open(self.path("frames.bin"));
        known.unwrap().write_all(&records).unwrap();
    }

    /// What the stand-in has logged since the last call.
    pub fn driver_log(&self) -> Vec<String> {
        let text = fs::read_to_string(self.path("driver.log")).unwrap_or_default();
        self.write("driver.log", "");
        text.lines().map(String::from).collect()
    }
}

/// The very end may be a marker or an index, which the driver is not given.
fn key(name: &str, packet: &[u8]) -> [u8; 16] {
    assert!(packet.len() >= 48, "{name} has a packet of {} bytes: add noise", packet.len());
    packet[packet.len() - 32..][..16].try_into().unwrap()
}

/// Its size, and its samples as NV12 or P010. Finer chroma is decimated.
fn append_picture(frame: &Video, to: &mut Vec<u8>) {
    let is_deep = frame.format() == av::format::Pixel::YUV420P10LE;
    let (width, height) = (frame.width(), frame.height());
    to.extend([width, height, 1 + u32::from(is_deep)].into_iter().flat_map(u32::to_le_bytes));
    let planes = [0, 1, 2].map(|plane| (frame.data(plane), frame.stride(plane)));
    let mut append = |plane: usize, x: u32, y: u32| {
        let (row, x) = (&planes[plane].0[y as usize * planes[plane].1..], x as usize);
        match is_deep {
            true => {
                to.extend((u16::from_le_bytes([row[2 * x], row[2 * x + 1]]) << 6).to_le_bytes())
            }
            false => to.push(row[x]),
        }
    };
    (0..height).for_each(|y| (0..width).for_each(|x| append(0, x, y)));
    let [across, down] = [frame.plane_width(1) == width, frame.plane_height(1) == height];
    for y in 0..height.div_ceil(2) {
        for (x, plane) in (0..width.div_ceil(2)).flat_map(|x| [(x, 1), (x, 2)]) {
            append(plane, x << u32::from(across), y << u32::from(down));
        }
    }
}
