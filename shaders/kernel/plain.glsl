{# The plain form: a draw for each plane of the target, and a fragment for each run of its samples.
   A texel is one run, with a sample in each channel. It is the packed form's oracle.

   fetches, sums   what fetch.glsl takes for each plane fetch, and each component as their sum
   run_pixels      the pixels that a run covers, as [x, y]
   run             for each channel: its component, the first pixel that it covers in the run, and
                   how many it covers, as [x, y]
   is_bottom_up    for a target of floats, whether its bottom row comes first
   and last, in_*, upsamples and downsamples_left as in packed.glsl, and all that pixel.glsl takes
#}
{% include "pixel.glsl" %}
{% for fetch in fetches %}

{% include "fetch.glsl" %}
{% endfor %}
{% if in_has_chroma %}

vec2 storedChroma(ivec2 at) {
    return vec2({{ sums[1] }}, {{ sums[2] }});
}

vec2 chromaAt(ivec2 pixel) {
    ivec2 covering = pixel / ivec2({{ in_subsampling | join(", ") }});
{% if upsamples[0] or upsamples[1] %}
    // Along an axis that changes its subsampling, chroma is interpolated at its siting.
    const ivec2 NEXT = ivec2({{ upsamples[0] | int }}, {{ upsamples[1] | int }});
    vec2 sited = (vec2(pixel) - vec2({{ in_siting | join(", ") }})) / 2.0;
    vec2 position = mix(vec2(covering), sited, bvec2(NEXT));
    ivec2 at = ivec2(floor(position));
    vec2 weight = position - vec2(at);
    return mix(mix(storedChroma(at), storedChroma(at + ivec2(NEXT.x, 0)), weight.x),
               mix(storedChroma(at + ivec2(0, NEXT.y)), storedChroma(at + NEXT), weight.x), weight.y);
{% else %}
    return storedChroma(covering);
{% endif %}
}
{% endif %}

vec4 pixelAt(ivec2 at) {
    at = clamp(at, ivec2(0), ivec2({{ last | join(", ") }}));
    vec2 chroma = {{ "chromaAt(at)" if in_has_chroma else "vec2(0.0)" }};
    return shade(decode(vec4({{ sums[0] }}, chroma, {{ sums[3] if in_has_alpha else in_peak ~ ".0" }})), at);
}

{% if is_float %}
void tlShade() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 color = pixelAt({{ "ivec2(pixel.x, " ~ last[1] ~ " - pixel.y)" if is_bottom_up else "pixel" }});
    tlTarget = vec4(transform(encoding, color.rgb), color.a);
}
{% else %}
// The sample of every component for the `count` pixels from `first` on.
uvec4 samplesOf(ivec2 first, ivec2 count) {
    vec4 sum = vec4(0.0);
    for (int y = 0; y < count.y; y++) {
        ivec2 at = first + ivec2(0, y);
        if (count.x == 1) {
            sum += pixelAt(at);
        } else {
{% if downsamples_left %}
            sum += 0.5 * pixelAt(at) + 0.25 * (pixelAt(at - ivec2(1, 0)) + pixelAt(at + ivec2(1, 0)));
{% else %}
            sum += 0.5 * (pixelAt(at) + pixelAt(at + ivec2(1, 0)));
{% endif %}
        }
    }
    return encode(sum / float(count.y), first / count);
}

void tlShade() {
    ivec2 first = ivec2(gl_FragCoord.xy) * ivec2({{ run_pixels | join(", ") }});
    uvec4 run = uvec4(0u);
{% for component, column, count in run %}
    run[{{ loop.index0 }}] = samplesOf(first + ivec2({{ column }}, 0), ivec2({{ count | join(", ") }}))[{{ component }}];
{% endfor %}
    tlTargets[0] = run;
}
{% endif %}
