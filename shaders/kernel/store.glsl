{# levels  the gain and the offset from a sample's value to what is stored
   block   the samples that a fragment makes, as [x, y]
   and all that round.glsl takes
#}
{% include "round.glsl" %}

// From a sample's value to the 16 bits that hold it between passes.
uint stored(float value) {
    return rounded(value * {{ levels[0] }} + {{ levels[1] }}, 65535.0);
}

uvec4 texelOf(float row[{{ block[0] }}]) {
{% if block[0] == 1 %}
    return uvec4(stored(row[0]));
{% else %}
    uvec4 texel = uvec4(0u);
{% for i in range(block[0] // 2) %}
    texel[{{ i }}] = stored(row[{{ 2 * i }}]) | stored(row[{{ 2 * i + 1 }}]) << 16;
{% endfor %}
    return texel;
{% endif %}
}
