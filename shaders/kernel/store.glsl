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
    return uvec4(stored(row[0]) | stored(row[1]) << 16, stored(row[2]) | stored(row[3]) << 16,
                 stored(row[4]) | stored(row[5]) << 16, stored(row[6]) | stored(row[7]) << 16);
{% endif %}
}
