{# What happens to one pixel, in both forms.

   body           the names of the functions that are not folded into a matrix
   uses_position  whether one of them looks at its pixel's position
   in_peak, out_peak, out_shift  the largest sample values, and the unused bits below the target's
   alpha_levels   the gain and the offset from alpha to its sample value over out_peak
   dithers        whether bits are lost
   is_float       whether the target takes colours as they are, so that nothing is rounded
#}
{% if body %}
flat in mat4x3 decoding;
{% endif %}
flat in mat4x3 encoding;

// The brackets let pixels that share their chroma share the work on it.
vec3 transform(mat4x3 matrix, vec3 v) {
    return matrix[0] * v.x + (matrix[1] * v.y + (matrix[2] * v.z + matrix[3]));
}

// From a pixel's sample values to what the encoding matrix takes.
vec4 shade(vec4 samples, ivec2 pixel) {
    vec4 color = vec4(samples.xyz, samples.w / {{ in_peak }}.0);
{% if uses_position %}
    tlPixel = pixel;
{% endif %}
{% if body %}
    color.rgb = transform(decoding, color.rgb);
{% endif %}
{% for function in body %}
    color = {{ function }}(color);
{% endfor %}
    return color;
}
{% if dithers %}

// An 8x8 Bayer pattern from 0 to 1. It is the same in every frame, so it costs an encoder little,
// and it leaves whole values as they are.
float threshold(ivec2 at) {
    int y = at.y, z = at.x ^ at.y;
    int rank = (z & 1) << 5 | (y & 1) << 4 | (z & 2) << 2 | (y & 2) << 1 | (z & 4) >> 1 | (y & 4) >> 2;
    return (float(rank) + 0.5) / 64.0;
}
{% endif %}
{% if not is_float %}

// The one place where values are clamped and rounded, for the sample `at` in its plane.
// The conversion goes through signed integers, which is the cheap way on a CPU.
uvec4 encode(vec4 color, ivec2 at) {
    float alpha = color.a * {{ alpha_levels[0] }} + {{ alpha_levels[1] }};
    vec4 level = clamp(vec4(transform(encoding, color.rgb), alpha), 0.0, 1.0);
    return uvec4(ivec4(level * {{ out_peak }}.0 + {{ "threshold(at)" if dithers else "0.5" }})) << {{ out_shift }};
}
{% endif %}
