//! Inputs that each parser takes, for `exercise.rs`. `scripts/fuzz` builds this file too.

use moxcms::{
    ColorProfile, DataColorSpace, LutDataType, LutStore, LutType, LutWarehouse, Matrix3d,
};

/// The shader that the presets name.
pub const SLANG: &str = "#version 450\n#pragma parameter K \"k\" 1 0 2\n#pragma stage vertex\nvoid main() {}\n\
    #pragma stage fragment\nlayout(location = 0) out vec4 o;\nvoid main() { o = vec4(1); }\n";

const TEXTS: [(&str, &[&str]); 17] = [
    (
        "3dl",
        &[
            "3DMESH\nMesh 1 10\n0 200 700 1023\n0 0 0\n0 0 1023\n0 900 0\n0 1 1\n4095 0 0\n1 0 1\n1 1 0\n1 1 1\ngamma 1.0",
        ],
    ),
    ("spi1d", &["Version 1\nFrom -1 2\nLength 2\nComponents 2\n{\n0 0\n1 .5\n}\n"]),
    (
        "spi3d",
        &[
            "SPILUT 1.0\n3 3\n2 2 2\n0 0 0 0 0 0\n0 0 1 0 0 1\n0 1 0 0 1 0\n0 1 1 0 1 1\n1 0 0 1 0 0\n1 0 1 1 0 1\n1 1 0 1 1 0\n1 1 1 1 1 1",
        ],
    ),
    (
        "ccc",
        &[
            "<?xml version='1.0'?><a><!-- b --><ColorCorrection id='c'><SOPNode><Slope>1 2 3</Slope><Offset>0 0 -1</Offset>\
        <Power>1 2 .5</Power></SOPNode><SatNode><Saturation>0</Saturation></SatNode></ColorCorrection><ColorCorrection/></a>",
        ],
    ),
    (
        "clf",
        &[
            "<ProcessList compCLFversion='2'><LUT1D inBitDepth='10i' outBitDepth='16f' rawHalfs='true'><IndexMap>64@0 940@1</IndexMap>\
         <Array dim='2 1'>0 15360</Array></LUT1D><Matrix inBitDepth='16f' outBitDepth='8i'><Array dim='3 4'>1 0 0 0 0 1 0 0 0 0 1 0</Array>\
         </Matrix><LUT3D inBitDepth='8i' outBitDepth='8i'><Array dim='2 2 2 3'>0 0 0 0 0 1 0 1 0 0 1 1 1 0 0 1 0 1 1 1 0 1 1 1</Array></LUT3D></ProcessList>",
            "<ProcessList><Range inBitDepth='32f' outBitDepth='32f'><minInValue>0</minInValue><minOutValue>0</minOutValue></Range>\
         <Log inBitDepth='32f' outBitDepth='32f' style='cameraLogToLin'><LogParams base='10' linSideBreak='0.1' channel='G'/></Log>\
         <Exponent inBitDepth='32f' outBitDepth='32f' style='monCurveRev'><ExponentParams exponent='2' offset='0.1'/></Exponent>\
         <ASC_CDL inBitDepth='32f' outBitDepth='32f' style='Rev'/></ProcessList>",
        ],
    ),
    ("acv", &["\0\x04\0\x02\0\x03\0\0\0\0\0\x30\0\x40\0\x7f\0\x7f\0\x02\0\0\0\0\0\x70\0\x70"]),
    (
        "y4m",
        &[
            "YUV4MPEG2 W2 H2 F30000:1001 It A10:11 C420mpeg2 XCOLORRANGE=FULL\nFRAME\nabcdefFRAME Ib\nabcdef",
            "YUV4MPEG2 W1 H3 F1:1 Cmono16\nFRAME\nabcdef\n",
        ],
    ),
    (
        "cube",
        &[
            "TITLE \"a\"\nLUT_1D_SIZE 2\nDOMAIN_MIN 0 0 0\nDOMAIN_MAX 2 2 2\n0 0 0\n1 .5 2e-1 # b\n",
            "LUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 1\nLUT_IN_VIDEO_RANGE\n0 0 0\n1 0 0\n0 1 0\n1 1 0\n0 0 1\n1 0 1\n0 1 1\n1 1 1",
        ],
    ),
    (
        "arguments",
        &[
            "color:0.3,contrast=1.1 scale:12x-2,filter=bicubic rotate:90 blur:sigma=9",
            "scale:2x scale:50% scale:20p crop:1:1,x=1 pad:16:9,color=#00ff0080 pixelate:3 sharpen:2 flip:both",
            "curves:0/0;0.3/0.5;1/1,red=0/1;1/0 descale:50% scope:parade,size=40x40 compare overlay:red,width=50%,shape=circle,shadow=2",
            "overlay:\"red\",x=2 lift-gamma-gain:[0.1, 0, 0] denoise deinterlace:top-first",
            "fps:30000/1001 fade:in=1,out=2,end=9 blur:0@0~9@1:02.5 crop:4x4,x=0@0~3@1 nlmeans deband",
            "text:a{time},size=9@0~20@1,box=red@0~#0000ff80@2,outline=1 overlay:red,size=50%,blend=screen",
        ],
    ),
    (
        "keyframes",
        &[
            "0@0~1@2.5",
            "0.2@1 ~ 0.7@1~0.1@1:02:03.5",
            "1@0~9@3~4@3",
            "red@0~#0000ff80@2",
            "[0.1,0,0]@0~0.2@1",
        ],
    ),
    (
        "shader",
        &[
            include_str!("../../../shaders/effects/color.glsl"),
            include_str!("../../../shaders/effects/chromakey.glsl"),
            include_str!("../../../shaders/examples/trails.glsl"),
            include_str!("../../../shaders/examples/halftone.frag"),
            "uniform ivec2 n /* = ivec2(2, 3) */, m; // = ivec2(4);\nuniform float k; // = 1.\nvec4 transition(vec2 uv) { return k * getToColor(uv / vec2(n + m)); }",
        ],
    ),
    (
        "isf",
        &[
            include_str!("../../../shaders/examples/glow.fs"),
            r#"/*{"INPUTS": [{"NAME": "a", "TYPE": "long", "VALUES": [1, 2], "LABELS": ["x"], "DEFAULT": 2},
            {"NAME": "b", "TYPE": "color", "DEFAULT": [1, 0]}, {"NAME": "c", "TYPE": "audio"},],
            "PERSISTENT_BUFFERS": ["t"], "PASSES": [{"TARGET": "t", "WIDTH": "max($a ^ 2, -1)"}, {}]}*/
            void main() { float x; gl_FragColor = IMG_THIS_PIXEL(t); }"#,
        ],
    ),
    (
        "mpv",
        &[
            include_str!("../../../shaders/examples/double.hook"),
            "//!PARAM e\n//!TYPE ENUM DEFINE\na\nb\n//!TEXTURE T\n//!SIZE 1 2 1\n//!FORMAT r16hf\n//!FILTER LINEAR\n00340034\n\
             //!BUFFER B\n//!VAR mat2x3 m[2]\n//!STORAGE\n//!TEXTURE S\n//!SIZE 4\n//!FORMAT rg32ui\n//!STORAGE\n\
             //!HOOK CHROMA\n//!HOOK LINEAR\n//!BIND T\n//!BIND B\n//!BIND S\n//!BIND LUMA\n//!WHEN e a =\n//!COMPUTE 8 8 4 4\n\
             //!WIDTH LUMA.w 3 /\n//!OFFSET ALIGN\nvoid hook() { LUMA_tex(LUMA_pos); }\n\
             //!HOOK LUMA\n//!HOOK MAIN\n//!BIND HOOKED\n//!OFFSET 1.5 -2\n//!HEIGHT 7\n//!COMPONENTS 4\nvec4 hook() {}",
            "//!PARAM k\n//!TYPE CONSTANT uint\n//!MINIMUM 1\n2\n//!PARAM PTS\n//!TYPE float\n0\n//!HOOK POSTKERNEL\n//!BIND PREKERNEL\n\
             //!SAVE A\n//!WIDTH NATIVE_CROPPED.w k *\n//!WHEN LINEAR.h 1 >=\nvec4 hook() { k; PTS; input_size; tex_offset; }",
            "//!TEXTURE T\n//!SIZE 1\n//!FORMAT r8\n00",
        ],
    ),
    (
        "shadertoy",
        &[
            r#"{"Shader": {"info": {"name": "a"}, "renderpass": [{"type": "common", "code": "int min(int a) {}"},
            {"type": "buffer", "outputs": [{"id": 258}], "code": "iChannel0 iChannel1 discard;", "inputs": [
                {"channel": 0, "ctype": "buffer", "id": 258, "sampler": {"filter": "mipmap"}},
                {"channel": 1, "ctype": "video", "sampler": {"vflip": "false", "srgb": "true"}}]},
            {"type": "cubemap", "code": "iChannel3", "inputs": [{"channel": 3, "type": "cubemap", "id": "4dX3Rr"}]},
            {"type": "image", "code": "iChannel0 iChannel1 iChannel2 iChannel3", "inputs": [
                {"channel": 0, "ctype": "buffer", "id": 258}, {"channel": 1, "ctype": "cubemap", "id": 41},
                {"channel": 2, "ctype": "texture", "src": "/presets/tex15.png"}, {"channel": 3, "ctype": "mic"}]}]}}"#,
        ],
    ),
    (
        "tab",
        &[
            include_str!("../../../shaders/examples/ripples/image.glsl"),
            "//! @iChannel0 \"red\" cube srgb\n//! @iChannel2 bayer nearest mirror noflip\n//! @iChannel3 sound\n\
             vec2 pow(vec2 a, float b) {} void mainImage(out vec4 o, vec2 p) { iChannel0; iChannel2; iChannel3; }",
        ],
    ),
    ("trace", &[include_str!("../../../traces/overlapped.json")]),
    (
        "control",
        &[
            r#"{"command":"set","values":{"color.saturation":1.3,"2.size":"9x9","pad.color":[0,1,0],"2.x":null}}"#,
            r#"{"command":"get"}"#,
            r#"{"command":"stats"}"#,
        ],
    ),
];

/// Each parser's name, and its inputs.
pub fn all() -> Vec<(&'static str, Vec<Vec<u8>>)> {
    let texts = TEXTS
        .map(|(parser, texts)| (parser, texts.iter().map(|text| text.bytes().collect()).collect()));
    let mut all = Vec::from(texts);
    let lattices = [(4, 2_usize), (8, 4)].map(|(width, size)| {
        [width].into_iter().chain((0..=255).cycle().step_by(7).take(3 * size.pow(3))).collect()
    });
    all.extend([("icc", profiles()), ("chunks", chunks()), ("hald", lattices.into())]);
    #[cfg(feature = "retroarch")]
    all.push(("slangp", vec![
        "shaders = 2\nshader0 = \"b.slang\"\nscale_type0 = absolute\nscale0 = 9\nalias0 = A\nwrap_mode0 = repeat\n\
         shader1 = b.slang\nframe_count_mod1 = 2\nfloat_framebuffer1 = true\nparameters = K\nK = 1.5 # c\n".into(),
    ]));
    #[cfg(feature = "ffmpeg")]
    {
        // The last has times that no run gives, and is made again from there.
        let journals = vec![
            journal("", &[0, 1]),
            journal(RECORD, &[0]),
            journal("", &[0, i64::MAX, i64::MAX]),
        ];
        all.extend([("heif", vec![heif()]), ("pmt", vec![tables()])]);
        all.extend([("journal", journals), ("record", vec![RECORD.into()])]);
    }
    all
}

/// Each piece after its length, as `exercise::pieces` reads them.
fn joined(pieces: &[Vec<u8>]) -> Vec<u8> {
    let framed = |piece: &Vec<u8>| [&(piece.len() as u16).to_le_bytes(), &piece[..]].concat();
    pieces.iter().flat_map(framed).collect()
}

/// With a matrix, with one curve, and with a table.
fn profiles() -> Vec<Vec<u8>> {
    let ends = || LutStore::Store16([0, 65535].repeat(3));
    let mut tabled = ColorProfile::new_adobe_rgb();
    tabled.pcs = DataColorSpace::Lab;
    tabled.lut_a_to_b_perceptual = Some(LutWarehouse::Lut(LutDataType {
        num_input_channels: 3,
        num_output_channels: 3,
        num_clut_grid_points: 2,
        matrix: Matrix3d::IDENTITY,
        num_input_table_entries: 2,
        num_output_table_entries: 2,
        input_table: ends(),
        clut_table: LutStore::Store16((0..24).map(|index| index * 2700).collect()),
        output_table: ends(),
        lut_type: LutType::Lut16,
    }));
    let all = [ColorProfile::new_display_p3(), ColorProfile::new_gray_with_gamma(1.8), tabled];
    all.map(|profile| profile.encode().unwrap()).into()
}

/// PNG's own ways to state colours: each chunk is its name and its data.
fn chunks() -> Vec<Vec<u8>> {
    let chunk = |name: &[u8], numbers: &[u32]| {
        name.iter().copied().chain(numbers.iter().flat_map(|number| number.to_be_bytes())).collect()
    };
    let points = [31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000];
    vec![
        joined(&[chunk(b"cICP", &[0x0c_04_00_01])]),
        joined(&[chunk(b"gAMA", &[55556]), chunk(b"cHRM", &points)]),
    ]
}

#[cfg(feature = "ffmpeg")]
const RECORD: &str = r#"{"format":1,"part":"1/1","job":{"the input":7},"rate":[25,1],"sound_starts":[0,null],"checksum":null,
    "video":{"frames":3,"start":0,"end":120000000,"reordered":1,"runs_out":true}}"#;

/// A record, or nothing for the job's own, and then key frames at `times`. Each has side data.
#[cfg(feature = "ffmpeg")]
fn journal(record: &str, times: &[i64]) -> Vec<u8> {
    let packet = |&time: &i64| [time, time, 1, 1, 0, 8, 7, 1, 8, 7].map(i64::to_le_bytes).concat();
    joined(&[record.into()].into_iter().chain(times.iter().map(packet)).collect::<Vec<_>>())
}

/// A grid of two JPEGs that is cropped, turned and mirrored, with a third as its alpha.
#[cfg(feature = "ffmpeg")]
fn heif() -> Vec<u8> {
    let boxed = |code: &[u8], parts: &[&[u8]]| {
        let content = parts.concat();
        [&(content.len() as u32 + 8).to_be_bytes(), code, &content].concat()
    };
    let wide = |numbers: &[u32]| numbers.iter().flat_map(|n| n.to_be_bytes()).collect::<Vec<_>>();
    let narrow = |numbers: &[u16]| numbers.iter().flat_map(|n| n.to_be_bytes()).collect::<Vec<_>>();
    let mut jpeg = std::io::Cursor::new(Vec::new());
    image::GrayImage::new(8, 8).write_to(&mut jpeg, image::ImageFormat::Jpeg).unwrap();
    let (jpeg, grid) = (jpeg.into_inner(), narrow(&[0, 1, 15, 8]));
    let (tile, start) = (jpeg.len() as u16, grid.len() as u16);

    let item = |id, kind: &[u8]| boxed(b"infe", &[&narrow(&[0x200, 0, id, 0]), kind, &[0]]);
    let items = [item(1, b"grid"), item(2, b"jpeg"), item(3, b"jpeg")].concat();
    let places = [[1, 0, start], [2, start, tile], [3, start, tile]];
    let places = places.map(|[id, offset, length]| narrow(&[id, 1, 0, 1, 0, offset, 0, length]));
    let properties = [
        boxed(b"clap", &[&wide(&[12, 1, 6, 1, 0, 1, 0, 1])]),
        boxed(b"irot", &[&[1]]),
        boxed(b"imir", &[&[1]]),
        boxed(b"colr", &[b"nclx", &narrow(&[1, 13, 6]), &[0x80]]),
        boxed(b"ispe", &[&wide(&[0, 8, 8])]),
        boxed(b"auxC", &[&[0; 4], b"urn:mpeg:hevc:2015:auxid:1\0"]),
    ];
    let owners = boxed(b"ipma", &[&wide(&[0, 2]), &[0, 1, 4, 1, 2, 3, 4], &[0, 3, 2, 5, 6]]);
    let links = [boxed(b"dimg", &[&narrow(&[1, 2, 2, 2])]), boxed(b"auxl", &[&narrow(&[3, 1, 1])])];
    let meta = [
        boxed(b"pitm", &[&narrow(&[0, 0, 1])]),
        boxed(b"iinf", &[&narrow(&[0, 0, 3]), &items]),
        boxed(b"iloc", &[&narrow(&[0x100, 0, 0x4400, 3]), &places.concat()]),
        boxed(b"iprp", &[&boxed(b"ipco", &[&properties.concat()]), &owners]),
        boxed(b"iref", &[&[0; 4], &links.concat()]),
        boxed(b"idat", &[&grid, &jpeg]),
    ];
    [boxed(b"ftyp", &[b"heic\0\0\0\0mif1"]), boxed(b"meta", &[&[0; 4], &meta.concat()])].concat()
}

/// PMTs that move the video, add sound, and change both codecs; a PAT of two programmes; and the first PMT again.
#[cfg(feature = "ffmpeg")]
fn tables() -> Vec<u8> {
    let pmt = |entries: &[u8]| [b"\x02\0\x01\xc3\0\0\xe1\0\xf0\0", entries].concat();
    joined(&[
        pmt(b"\x1b\xe2\0\xf0\0\x06\xe1\x01\xf0\x09\x0a\x04deu\0\x6a\x01\0"),
        pmt(b"\x02\xe2\0\xf0\0\x06\xe1\x01\xf0\x06\x05\x04EAC3"),
        b"\0\0\x01\xc3\0\0\0\x01\xf0\0\0\x02\xf0\x01".into(),
        pmt(b"\x1b\xe1\0\xf0\0"),
    ])
}
