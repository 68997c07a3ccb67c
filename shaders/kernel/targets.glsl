{# What comes before a kernel or a user's pass: its position, and where its results go. This file and
   main.glsl are all that differs between a draw and a dispatch.

   is_compute   whether it is a compute shader
   is_float     whether it sets the colour `tlTarget`, and not the texels `tlTargets`
   keeps_nan    unless it is set, a NaN is stored as 0. A draw to a normalized texture does that,
                and llvmpipe's imageStore makes it white.
   count        how many targets there are
   group, size  the invocations of a work group and of the dispatch, each as [x, y]
   has_region   whether the uniform `tlRegion` has the first position and the size in its place
   stored       for each target, the words of its texel if it is stored to the playout lane's
                buffer. The uniforms `tlFirst0`, `tlStride0` and so on then count in such texels.
#}
{% set declaration = "vec4 tlTarget" if is_float else "uvec4 tlTargets[" ~ count ~ "]" %}
{% set types = ["uint", "uvec2", "", "uvec4"] %}
{% if not is_compute %}
layout(location = 0) out {{ declaration }};
{% else %}
layout(local_size_x = {{ group[0] }}, local_size_y = {{ group[1] }}) in;
{% for words in stored | unique %}
layout(std430, binding = 0) writeonly buffer tlOutput{{ words }} { {{ types[words - 1] }} tlTexels{{ words }}[]; };
{% else %}
{% for n in range(count) %}
layout(binding = {{ n }}) writeonly uniform {{ "" if is_float else "u" }}image2D tlStored{{ n }};
{% endfor %}
{% endfor %}
{{ declaration }};
#define tlPosition (ivec2(gl_GlobalInvocationID){{ " + ivec2(tlRegion)" if has_region }})
#define gl_FragCoord vec4(vec2(tlPosition) + 0.5, 0.5, 1.0)

bool tlIsInside() {
    return all(lessThan(ivec2(gl_GlobalInvocationID), ivec2({{ "tlRegion.zw" if has_region else size | join(", ") }})));
}

void tlStore() {
    ivec2 at = tlPosition;
{% if not keeps_nan %}
    tlTarget = mix(tlTarget, vec4(0.0), isnan(tlTarget));
{% endif %}
{% for words in stored %}
    tlTexels{{ words }}[tlFirst{{ loop.index0 }} + at.y * tlStride{{ loop.index0 }} + at.x] = {{ types[words - 1] }}(tlTargets[{{ loop.index0 }}]);
{% else %}
{% for n in range(count) %}
    imageStore(tlStored{{ n }}, at, {{ "tlTarget" if is_float else "tlTargets[" ~ n ~ "]" }});
{% endfor %}
{% endfor %}
}
{% endif %}
