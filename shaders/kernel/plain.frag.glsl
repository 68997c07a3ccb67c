// The plain form: a draw for each output plane, and a fragment for each run of its samples.
// A texel is one run, with a sample in each channel. It is the packed form's oracle.

#if IN_HAS_CHROMA
vec2 storedChroma(ivec2 at) {
    return vec2(SLOT_1(at), SLOT_2(at));
}

// Along an axis that changes its subsampling, chroma is interpolated at its siting.
// Along any other, a pixel takes its block's chroma.
vec2 chromaAt(ivec2 pixel) {
    vec2 sited = (vec2(pixel) - IN_SITING) / 2.0;
    vec2 position = mix(vec2(pixel / IN_COVERS), sited, bvec2(UPSAMPLE_X, UPSAMPLE_Y));
    ivec2 at = ivec2(floor(position));
    vec2 weight = position - vec2(at);
    return mix(mix(storedChroma(at), storedChroma(at + ivec2(UPSAMPLE_X, 0)), weight.x),
               mix(storedChroma(at + ivec2(0, UPSAMPLE_Y)),
                   storedChroma(at + ivec2(UPSAMPLE_X, UPSAMPLE_Y)), weight.x), weight.y);
}
#endif

vec4 pixelAt(ivec2 pixel) {
    pixel = clamp(pixel, ivec2(0), LAST_PIXEL);
    vec4 samples = vec4(SLOT_0(pixel), 0.0, 0.0, float(IN_PEAK));
#if IN_HAS_CHROMA
    samples.yz = chromaAt(pixel);
#endif
#if IN_HAS_ALPHA
    samples.w = SLOT_3(pixel);
#endif
    return shade(samples, pixel);
}

#if OUT_IS_FLOAT
layout(location = 0) out vec4 target;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 color = pixelAt(ivec2(pixel.x, OUT_IS_BOTTOM_UP == 1 ? LAST_PIXEL.y - pixel.y : pixel.y));
    target = vec4(transform(encoding, color.rgb), color.a);
}
#else
layout(location = 0) out uvec4 target;

// The mean of the pixels that one sample covers, from `first` on.
vec4 meanOf(ivec2 first, ivec2 covers) {
    vec4 sum = vec4(0.0);
    for (int y = 0; y < covers.y; y++) {
        ivec2 at = first + ivec2(0, y);
        if (covers.x == 1) {
            sum += pixelAt(at);
        } else if (DOWNSAMPLE_LEFT == 1) {
            sum += 0.5 * pixelAt(at) + 0.25 * (pixelAt(at - ivec2(1, 0)) + pixelAt(at + ivec2(1, 0)));
        } else {
            sum += 0.5 * (pixelAt(at) + pixelAt(at + ivec2(1, 0)));
        }
    }
    return sum / float(covers.y);
}

// The run's sample in `channel` is of `component`, and starts `column` pixels into the run.
#define WRITE(channel, component, column, covers) \
    run[channel] = encode(meanOf(first + ivec2(column, 0), covers), \
                          (first + ivec2(column, 0)) / covers)[component];

void main() {
    ivec2 first = ivec2(gl_FragCoord.xy) * RUN_COVERS;
    uvec4 run = uvec4(0u);
    EACH_SAMPLE(WRITE)
    target = run;
}
#endif
