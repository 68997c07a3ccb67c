{# What happens to one pixel, in both forms.

   body           the names of the functions that are not folded into a matrix
   uses_position  whether one of them looks at its pixel's position
   in_peak        the source's largest sample value
   alpha_levels   the gain and the offset from alpha to its sample value over out_peak
   is_compute     whether fold.glsl is in the same shader, and so has declared the matrices
   is_float       whether the target takes colours as they are, so that nothing is rounded
   and all that encode.glsl takes
#}
{% if not is_compute %}
{% if body %}
flat in mat4x3 decoding;
{% endif %}
flat in mat4x3 encoding;

{% endif %}
// The brackets let pixels that share their chroma share the work on it.
vec3 transform(mat4x3 matrix, vec3 v) {
    return matrix[0] * v.x + (matrix[1] * v.y + (matrix[2] * v.z + matrix[3]));
}

// From a pixel's sample values to the colour that the first function takes.
vec4 decode(vec4 samples) {
    return vec4({{ "transform(decoding, samples.xyz)" if body else "samples.xyz" }}, samples.w / {{ in_peak }}.0);
}

// From that colour to what the encoding matrix takes.
vec4 shade(vec4 color, ivec2 pixel) {
{% if uses_position %}
    tlPixel = pixel;
{% endif %}
{% for function in body %}
    color = {{ function }}(color);
{% endfor %}
    return color;
}
{% if not is_float %}

{% include "encode.glsl" %}

uvec4 encode(vec4 color, ivec2 at) {
    vec3 values = transform(encoding, color.rgb);
    float alpha = color.a * ({{ alpha_levels[0] }} * {{ out_peak }}.0) + {{ alpha_levels[1] }} * {{ out_peak }}.0;
    return uvec4(encodeSample(values.x, at), encodeSample(values.y, at), encodeSample(values.z, at), encodeSample(alpha, at));
}
{% endif %}
