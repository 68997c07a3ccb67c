//! What a preset says, and the sources of its passes, as librashader reads them.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use librashader_common::{FilterMode, WrapMode};
use librashader_preprocess::{PreprocessError, ShaderParameter, ShaderSource};
use librashader_presets::{
    ParameterMeta, ParsePresetError, PassConfig, PassMeta, Scale2D, Scaling, ShaderFeatures,
    ShaderPreset,
};

use super::files::{Files, Kind};
use crate::{
    effect::{Parameter, ParameterKind, Picture, Value},
    error::{Error, Result, bail, error, excerpt},
    video::{Interpolation, Sampling, Wrap},
};

const MAX_PARAMETERS: usize = 4096;
const MAX_TEXTURES: usize = 64;
/// The uniforms that shaders may ask for with `#ifdef`.
const FEATURES: ShaderFeatures =
    ShaderFeatures::ORIGINAL_ASPECT_UNIFORMS.union(ShaderFeatures::FRAMETIME_UNIFORMS);

pub(super) struct Preset {
    pub passes: Vec<SlangPass>,
    pub textures: Vec<LookupTexture>,
    /// All that it is read from, but for the first.
    pub files: Vec<PathBuf>,
    /// The names to which it gives values, though none of its shaders has such a parameter.
    pub strays: Vec<String>,
}

pub(super) struct SlangPass {
    /// That of its file.
    pub name: String,
    pub settings: PassMeta,
    pub source: ShaderSource,
}

pub(super) struct LookupTexture {
    pub name: String,
    pub sampling: Sampling,
    path: PathBuf,
    picture: OnceLock<Result<Arc<Picture>>>,
}

pub(super) fn sampling(filter: FilterMode, wrap: WrapMode, has_mipmaps: bool) -> Sampling {
    Sampling {
        interpolation: match (filter, has_mipmaps) {
            (FilterMode::Nearest, false) => Interpolation::Nearest,
            (FilterMode::Nearest, true) => Interpolation::NearestMipmap,
            (FilterMode::Linear, false) => Interpolation::Linear,
            (FilterMode::Linear, true) => Interpolation::Mipmap,
        },
        wrap: match wrap {
            WrapMode::ClampToBorder => Wrap::Border,
            WrapMode::ClampToEdge => Wrap::Clamp,
            WrapMode::Repeat => Wrap::Repeat,
            WrapMode::MirroredRepeat => Wrap::Mirror,
        },
    }
}

impl LookupTexture {
    /// It is read when a pass first needs it.
    pub fn picture(&self) -> Result<Arc<Picture>> {
        self.picture.get_or_init(|| Picture::read_as_stored(&self.path).map(Arc::new)).clone()
    }
}

impl Preset {
    /// With the parameters of all its shaders.
    pub fn read(path: &Path) -> Result<(Self, Vec<Parameter>)> {
        let mut files = Files::default();
        let is_preset = path.extension().is_some_and(|found| found.eq_ignore_ascii_case("slangp"));
        let stated = if is_preset { parse(path, &mut files)? } else { of_one_shader(path) };
        let load = |PassConfig { path, meta }: PassConfig| {
            files.add(&path, Kind::Shader)?;
            let source =
                ShaderSource::load(&path, FEATURES).map_err(|cause| shader_fault(&path, cause))?;
            let name = path.file_name().unwrap_or_default().to_string_lossy().into();
            Ok(SlangPass { name, settings: meta, source })
        };
        let passes = stated.passes.into_iter().map(load).collect::<Result<Vec<_>>>()?;

        let mut textures: Vec<LookupTexture> = Vec::new();
        for texture in stated.textures {
            let (name, meta) = (texture.meta.name.to_string(), texture.meta);
            let sampling = sampling(meta.filter_mode, meta.wrap_mode, meta.mipmap);
            // A preset may replace the picture of one that it references, and keep how that is sampled.
            match textures.iter().position(|known| known.name == name) {
                Some(index) => textures[index].path = texture.path,
                None if textures.len() == MAX_TEXTURES => {
                    bail!(Effect, "{}: a preset may have {MAX_TEXTURES} textures", path.display())
                }
                None => textures.push(LookupTexture {
                    name,
                    sampling,
                    path: texture.path,
                    picture: OnceLock::new(),
                }),
            }
        }
        let (parameters, strays) = parameters(&passes, &stated.parameters);
        if parameters.len() > MAX_PARAMETERS {
            bail!(Effect, "{}: a preset may have {MAX_PARAMETERS} parameters", path.display());
        }
        let own = path.canonicalize().ok();
        let mut files: Vec<_> =
            files.paths.into_iter().filter(|file| Some(file) != own.as_ref()).collect();
        files.extend(textures.iter().map(|texture| texture.path.clone()));
        Ok((Self { passes, textures, files, strays }, parameters))
    }
}

fn parse(path: &Path, files: &mut Files) -> Result<ShaderPreset> {
    files.add(path, Kind::Preset)?;
    let preset = ShaderPreset::try_parse(path, FEATURES).map_err(|cause| {
        // The error does not say which file it is about. The first that fails so by itself is the one.
        let fails_alike = |file: &&PathBuf| {
            ShaderPreset::try_parse(file, FEATURES)
                .is_err_and(|other| format!("{other:?}") == format!("{cause:?}"))
        };
        let referenced = files.paths.split_last().map_or(&[][..], |(_, referenced)| referenced);
        preset_fault(referenced.iter().find(fails_alike).map_or(path, |file| file), cause)
    })?;
    let is_listed = |index: &i32| preset.passes.iter().any(|pass| pass.meta.id == *index);
    match (0..preset.pass_count).find(|index| !is_listed(index)) {
        _ if preset.pass_count < 1 => {
            bail!(Effect, "{} has no `shaders` line, or no pass", path.display())
        }
        Some(index) => bail!(
            Effect,
            "{} has {} passes, but no `shader{index}`",
            path.display(),
            preset.pass_count
        ),
        None => Ok(preset),
    }
}

/// As RetroArch runs one shader by itself.
fn of_one_shader(path: &Path) -> ShaderPreset {
    let unscaled = || Scaling { scale_type: Default::default(), factor: Default::default() };
    let meta = PassMeta {
        id: 0,
        alias: None,
        filter: FilterMode::default(),
        wrap_mode: WrapMode::default(),
        frame_count_mod: 0,
        srgb_framebuffer: false,
        float_framebuffer: false,
        mipmap_input: false,
        scaling: Scale2D { valid: false, x: unscaled(), y: unscaled() },
    };
    let passes = vec![PassConfig { path: path.into(), meta }];
    ShaderPreset {
        pass_count: 1,
        passes,
        textures: Vec::new(),
        parameters: Vec::new(),
        features: FEATURES,
    }
}

fn preset_fault(path: &Path, cause: ParsePresetError) -> Error {
    let name = path.display();
    match cause {
        ParsePresetError::LexerError { row, .. } => {
            error!(Effect, "{name}:{row}: expected KEY = VALUE")
        }
        ParsePresetError::ParserError { row, kind, .. } => {
            error!(
                Effect,
                "{name}:{row}: expected a value of the type {}",
                format!("{kind:?}").to_lowercase()
            )
        }
        ParsePresetError::InvalidScaleType(found) => {
            error!(
                Effect,
                "{name}: a scale type is source, viewport, absolute or original, not {}",
                excerpt(&found)
            )
        }
        ParsePresetError::IOError(file, cause) => {
            error!(Effect, cause => "{name}: cannot read {}: {cause}", file.display())
        }
        other => error!(Effect, "{name}: {other}"),
    }
}

fn shader_fault(path: &Path, cause: PreprocessError) -> Error {
    let name = path.display();
    match cause {
        PreprocessError::MissingVersionHeader | PreprocessError::UnexpectedEof => {
            error!(Effect, "{name}:1: a slang shader must start with #version")
        }
        PreprocessError::PragmaParseError(line) => {
            error!(
                Effect,
                "{name}: expected #pragma parameter NAME \"LABEL\" DEFAULT MIN MAX, not {}",
                excerpt(&line)
            )
        }
        PreprocessError::DuplicatePragmaError(what) => {
            error!(Effect, "{name}: {} is declared twice, in different ways", excerpt(&what))
        }
        other => {
            error!(Effect, "{name}: {}", other.to_string().chars().take(300).collect::<String>())
        }
    }
}

/// Those of all `passes`, with the preset's `values` as their defaults, and the names of the values that are of none.
fn parameters(passes: &[SlangPass], values: &[ParameterMeta]) -> (Vec<Parameter>, Vec<String>) {
    let (mut all, mut places) = (Vec::new(), HashMap::new());
    for pass in passes {
        let mut declared: Vec<_> = pass.source.parameters.values().collect();
        declared.sort_by_key(|parameter| parameter.id.as_str());
        for &ShaderParameter { ref id, ref description, initial, minimum, maximum, .. } in declared
        {
            places.entry(id.as_str()).or_insert_with(|| {
                all.push(Parameter {
                    name: id.to_string(),
                    kind: ParameterKind::Number {
                        min: minimum.min(maximum),
                        max: minimum.max(maximum),
                    },
                    default: Value::Number(if initial.is_finite() { initial } else { 0.0 }),
                    description: description.trim().into(),
                });
                all.len() - 1
            });
        }
    }
    let mut strays = Vec::new();
    for ParameterMeta { name, value } in values {
        match places.get(name.as_str()).filter(|_| value.is_finite()) {
            Some(&place) => all[place].default = Value::Number(*value),
            None => strays.push(name.to_string()),
        }
    }
    strays.sort();
    strays.dedup();
    (all, strays)
}
