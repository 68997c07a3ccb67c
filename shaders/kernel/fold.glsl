{# Folds the affine ends of a run of functions into two matrices. codegen/pointwise.rs explains it.

   head, tail      the names of the affine functions before and after all others
   is_affine       whether there are no others, so that one matrix does everything
   decode, encode  the matrices from the source's sample values to R'G'B', and on to the target's
   in_peak, out_peak  their largest sample values
   is_separate     whether the draw makes one plane, whose first component is `tlComponent`
   storage         the qualifier through which the results get to the kernel
   alpha_levels    as in pixel.glsl
#}
{% if not is_affine %}
{{ storage }}mat4x3 decoding;  // from sample values to the colour that the first unfolded function sees
{% endif %}
{% if is_separate %}
{{ storage }}vec2 levels[2];  // the gain and the offset from each of the plane's sample values to the target's
mat4x3 encoding;
{% else %}
{{ storage }}mat4x3 encoding;  // from what the kernel has then to the target's sample values
{% endif %}

vec3 head(vec3 samples) {
    vec4 color = vec4({{ decode }} * vec4(samples, 1.0), 1.0);
{% for function in head %}
    color = {{ function }}(color);
{% endfor %}
    return color.rgb;
}

vec3 tail(vec3 value) {
    vec4 color = vec4({{ "head(value)" if is_affine else "value" }}, 1.0);
{% for function in tail %}
    color = {{ function }}(color);
{% endfor %}
    return {{ encode }} * vec4(color.rgb, 1.0);
}

// An affine function is known from its values at zero and one step along each axis.
mat4x3 matrixOf(vec3 zero, vec3 x, vec3 y, vec3 z, float unit) {
    return mat4x3((x - zero) / unit, (y - zero) / unit, (z - zero) / unit, zero);
}

void tlFold() {
{% set folds = [["encoding", "tail", in_peak]] if is_affine else [["decoding", "head", in_peak], ["encoding", "tail", 1]] %}
{% for matrix, f, unit in folds %}
    {{ matrix }} = matrixOf({{ f }}(vec3(0)), {{ f }}(vec3({{ unit }}, 0, 0)), {{ f }}(vec3(0, {{ unit }}, 0)), {{ f }}(vec3(0, 0, {{ unit }})), {{ unit }}.0);
{% endfor %}
{% if is_separate %}
    vec4 gains = vec4(encoding[0].x, encoding[1].y, encoding[2].z, {{ alpha_levels[0] }} * {{ out_peak }}.0 / {{ in_peak }}.0);
    vec4 offsets = vec4(encoding[3], {{ alpha_levels[1] }} * {{ out_peak }}.0);
    levels[0] = vec2(gains[tlComponent], offsets[tlComponent]);
    levels[1] = vec2(gains[(tlComponent + 1) & 3], offsets[(tlComponent + 1) & 3]);
{% endif %}
}
