//! Jobs that start in NVDEC. The stand-in gives what software has decoded, so all the rest must change nothing.

use crate::rig::{COCKATOO, DISGUISED, Folder};

impl Folder {
    /// Noisy footage that is coded by `options`, and that the stand-in knows.
    pub(super) fn coded(&self, name: &str, size: &str, options: &str) {
        self.ffmpeg(&format!("-i {COCKATOO} -an -frames 12 -vf scale={size},format=yuv420p,noise=alls=40:allf=t {options} {name}"));
        self.teach_decoder(name);
    }

    /// Runs `job` in software and on the device, which must give the same bytes. It gives what the second has
    /// said, and how many copies it has made from the device to the host.
    #[track_caller]
    fn as_in_software(&self, job: &str, flags: &str) -> (String, usize) {
        self.run(&format!("{job} -o software.raw"));
        self.driver_log();
        let said = self
            .run(&format!("{job} --decoder cuda {flags} -v -o device.raw --stats stats.json"))
            .says("is decoded by cuda")
            .err;
        assert!(self.read("device.raw") == self.read("software.raw"), "{job} {flags}: {said}");
        (said, self.copies("DtoH"))
    }

    pub(super) fn copies(&self, way: &str) -> usize {
        self.driver_log().iter().filter(|line| line.contains(way)).count()
    }
}

/// The trial of a device looks at one frame, of two planes.
const OF_THE_TRIAL: usize = 2;

#[test]
fn each_codec_comes_into_the_ring_with_no_trip_through_the_host() {
    let folder = Folder::new().with_nvidia();
    // None of these sizes is a whole number of blocks.
    for (name, size, options) in [
        ("h264.mp4", "100x70", "-c:v libx264 -crf 10"),
        ("hevc.mkv", "100x70", "-c:v libx265 -crf 10 -x265-params log-level=none"),
        (
            "deep.mkv",
            "100x70",
            "-c:v libx265 -crf 10 -pix_fmt yuv420p10 -x265-params log-level=none",
        ),
        ("vp9.webm", "100x70", "-crf 10 -lag-in-frames 0 -cpu-used 8"),
        ("av1.mkv", "100x70", "-c:v libaom-av1 -crf 10 -lag-in-frames 0 -cpu-used 8"),
        ("full.mkv", "96x64", "-c:v libx264 -crf 10 -pix_fmt yuvj420p"),
    ] {
        folder.coded(name, size, options);
        let (said, downloads) = folder.as_in_software(&format!("-i {name}"), "");
        assert!(said.contains("stay on the GPU") && !said.contains("swscale"), "{said}");
        // A raw file has no place for a full range, whatever the decoder.
        assert_eq!(said.matches("warning").count(), usize::from(name == "full.mkv"), "{said}");
        assert_eq!(
            (downloads, &folder.json("stats.json")["device_uploads"]),
            (OF_THE_TRIAL, &true.into()),
            "{name}"
        );
    }
    for threading in ["shared", "worker", "single"] {
        let flags = format!("--threading {threading} --trace trace.json");
        assert_eq!(
            folder.as_in_software("-i h264.mp4 --start 0.2 -e fps:30 -e flip", &flags).1,
            OF_THE_TRIAL
        );
        let events = String::from_utf8(folder.read("trace.json")).unwrap();
        assert!(events.matches("\"name\":\"upload\"").count() >= 8, "{threading}");
    }
    folder.write("job.toml", "input = 'hevc.mkv'\neffects = ['overlay:@b']\n[sources.b]\ninput = 'h264.mp4'\ndecoder = 'cuda'");
    folder.run("-c job.toml -o out.raw -v").says("the frames of @b stay on the GPU");
    assert!(folder.read("out.raw") == folder.decode("h264.mp4"));
}

#[test]
fn what_is_cropped_turned_or_changes_its_size_equals_software() {
    let folder = Folder::new().with_nvidia();
    folder.coded(
        "cropped.mp4",
        "96x64",
        "-crf 10 -bsf:v h264_metadata=crop_left=4:crop_top=6:crop_bottom=2",
    );
    assert!(folder.as_in_software("-i cropped.mp4", "").0.contains("92x56"));

    folder.coded("a.ts", "96x64", "-c:v libx264 -crf 10");
    folder.coded("b.ts", "144x96", "-c:v libx264 -crf 10");
    folder.write("both.ts", ["a.ts", "b.ts", "a.ts"].map(|name| folder.read(name)).concat());
    assert!(folder.as_in_software("-i both.ts", "").0.contains("changes to 144x96"));

    folder.ffmpeg(
        "-i a.ts -c copy -bsf:v h264_metadata=display_orientation=insert:rotate=90 turned.mkv",
    );
    folder.as_in_software("-i turned.mkv", "");

    folder.coded("odd.webm", "96x63", "-crf 10 -lag-in-frames 0 -cpu-used 8");
    folder
        .run("-i odd.webm --decoder cuda -o out.raw")
        .says("in software (cuda: FFmpeg does not hand on frames of an odd size");
    assert!(folder.read("out.raw") == folder.decode("odd.webm"));
}

#[test]
fn frames_go_through_memory_if_gl_is_on_another_gpu_or_any_call_fails() {
    let mut folder = Folder::new().with_nvidia();
    folder.coded("in.mp4", "96x64", "-crf 10");
    for (failure, note) in [
        ("cuGLGetDevices_v2", "cuGLGetDevices failed"),
        ("cuGraphicsGLRegisterBuffer", "cuGraphicsGLRegisterBuffer failed"),
        ("cuGraphicsMapResources:5", "cuGraphicsMapResources failed"),
    ] {
        folder.environment.push(("STANDIN_FAIL", failure.into()));
        let (said, downloads) = folder.as_in_software("-i in.mp4", "");
        assert!(
            said.contains(&format!("go through memory: {note}")) && !said.contains("warning"),
            "{said}"
        );
        // Each plane of each frame is copied once at most.
        assert!(
            (OF_THE_TRIAL + 16..=OF_THE_TRIAL + 24).contains(&downloads),
            "{failure}: {downloads}"
        );
        assert_eq!(folder.json("stats.json")["device_uploads"], false);
        folder.environment.pop();
    }
    assert_eq!(folder.as_in_software("-i in.mp4", "--upload map").1, OF_THE_TRIAL + 24);

    // The decoder follows GL to the second GPU.
    folder.environment.extend([("STANDIN_DEVICES", "2".into()), ("STANDIN_GL_DEVICE", "1".into())]);
    folder.run("-i in.mp4 --decoder cuda -o null -v").says("stay on the GPU");
    assert!(
        folder
            .driver_log()
            .iter()
            .filter(|line| line.starts_with("decoder"))
            .all(|line| line == "decoder 1")
    );
}

#[test]
fn from_file_to_file_no_frame_leaves_the_gpu() {
    let mut folder = Folder::new().with_nvidia();
    folder.coded("in.mp4", "96x64", "-crf 10");
    folder.run("-i in.mp4 -e flip -o wanted.raw");
    let run = |folder: &Folder, flags: &str| {
        folder.driver_log();
        let job = format!(
            "-i in.mp4 --decoder cuda -e flip --codec h264_nvenc -o out.mp4 -v --stats stats.json {flags}"
        );
        let said = folder.run(&job).err;
        assert!(folder.decode("out.mp4") == folder.read("wanted.raw"), "{flags}: {said}");
        let log = folder.driver_log();
        let count = |way| log.iter().filter(|line| line.contains(way)).count();
        (
            said,
            [count("DtoH") - OF_THE_TRIAL, count("HtoD")],
            folder.json("stats.json")["device_readbacks"] == true,
        )
    };
    for flags in ["--threading shared", "--threading worker", "--threading single", "-o second.mkv"]
    {
        let (said, copies, stays) = run(&folder, flags);
        assert!(copies == [0, 0] && stays, "{flags}: {copies:?} {said}");
    }
    // With an output that needs them, frames come to the host, and each plane goes back in one copy.
    let (_, copies, stays) = run(&folder, "-o also.y4m");
    assert!(copies == [0, 3 * 12] && !stays, "{copies:?}");

    folder.environment.push(("STANDIN_FAIL", "cuGraphicsMapResources:9".into()));
    let (said, _, stays) = run(&folder, "");
    assert!(
        said.contains("go through memory to the encoder") && !said.contains("warning") && !stays,
        "{said}"
    );
}

#[test]
fn several_decoders_on_the_device_give_the_frames_of_one() {
    let folder = Folder::new().with_nvidia();
    folder.coded(
        "in.mkv",
        "96x64",
        "-frames 270 -crf 10 -x264-params open-gop=1:keyint=30:scenecut=0:b-adapt=0",
    );
    let (said, downloads) = folder.as_in_software("-i in.mkv", "--decoders 3");
    assert!(said.contains("has 3 decoders") && downloads == OF_THE_TRIAL, "{said}");
    let count = |flags: &str| {
        folder.run(&format!("-i in.mkv --decoder cuda {flags} -o null"));
        folder.copies("decoder")
    };
    assert!(count("--decoders 3") >= count("") + 2);
}

#[test]
#[ignore = "slow"]
fn a_stream_is_decoded_on_the_device() {
    let folder = Folder::new().with_nvidia();
    folder.coded("in.ts", "96x64", "-frames 60 -c:v libx264 -crf 10 -g 10 -bf 0");
    let url = format!(
        "udp://127.0.0.1:{}",
        std::net::UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
    );
    let sender = format!(
        "ffmpeg -v error -re -stream_loop 20 -i in.ts -c copy -f mpegts {url} & trap 'kill $!' EXIT"
    );
    let job =
        format!("$trilane run -i {url} --decoder cuda -v --frames 10 --format yuv420p -o out.raw");
    folder.shell(&format!("{sender}; {job}")).expect(0).says("is decoded by cuda");
    let (all, got) = (folder.decode("in.ts"), folder.read("out.raw"));
    assert!(got.chunks(96 * 96).all(|frame| all.chunks(96 * 96).any(|known| known == frame)));
}

#[test]
#[ignore = "slow"]
fn the_summary_names_the_flag_for_a_hardware_codec_that_works() {
    let mut folder = Folder::on(crate::rig::NVIDIA).with_nvidia();
    folder.ffmpeg(&format!("-i {COCKATOO} -an -frames 10 -vf scale=640:360,format=yuv420p,noise=alls=90:allf=t -qp 1 -preset superfast short.mkv"));
    // The run must take two seconds, on a machine of any speed.
    let slow_job = |folder: &Folder, job: &str| {
        let mut runs = (0..8).map(|round| {
            folder
                .ffmpeg(&format!("-stream_loop {} -i short.mkv -c copy in.mkv", (1 << round) - 1));
            (folder.run(&format!("{job} --stats stats.json")).err, folder.json("stats.json"))
        });
        runs.find(|(_, stats)| stats["seconds"].as_f64() > Some(2.0)).unwrap().0
    };
    let said = slow_job(&folder, "-i in.mkv -o null");
    assert!(said.contains("the GPU can decode this input; add --decoder cuda"), "{said}");
    let job = "-i in.mkv -o out.mp4 --codec-option preset=veryslow --codec-option tune=zerolatency";
    let said = slow_job(&folder, job);
    assert!(said.contains("the GPU can encode this video; add --codec h264_nvenc"), "{said}");
    folder.environment.push(("STANDIN_FAIL", "NvEncodeAPICreateInstance".into()));
    assert!(!folder.run(job).err.contains("add --codec"));
    assert!(
        !Folder::on(DISGUISED).run("-i pattern:bars --frames 3 -o out.mp4").err.contains("add --")
    );
}
