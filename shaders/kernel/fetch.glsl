{# One plane fetch in the plain form: a plane that is moved, and perhaps filtered along one axis.
   `fetch` is a PlainFetch.
#}
{% set n, plane, bytes, table = fetch.n, fetch.plane, fetch.plane.bytes, fetch.table %}
float stored{{ n }}(ivec2 at) {
    at = clamp(at, ivec2(0), ivec2({{ plane.last | join(", ") }}));
{% if bytes %}
    int byte = {{ bytes.offset }} + at.x * {{ bytes.step }}, x = byte / {{ bytes.texel }}, row = at.y;
    uint word = {{ plane.texel }}[byte % {{ bytes.texel }} / {{ bytes.word }}];
    return float(word >> (byte % {{ bytes.word }} * 8 + {{ bytes.shift }}) & {{ bytes.mask }}u);
{% else %}
    int x = at.x, row = at.y;
    return {{ plane.texel }}[{{ plane.channel }}];
{% endif %}
}

{% if table %}
vec4 weights{{ n }}(int index) {
    return {{ table.texel }};
}

{% endif %}
float fetch{{ n }}(ivec2 at) {
    at = clamp(at, ivec2(0), ivec2({{ fetch.last | join(", ") }}));
    ivec2 source = ivec2({{ fetch.signs | join(", ") }}) * at + ivec2({{ fetch.offsets | join(", ") }});
{% if table %}
    int record = at.{{ fetch.axis }} * {{ table.texels }}, first = int(weights{{ n }}(record).x);
    float sum = 0.0;
    for (int tap = 0; tap < {{ table.taps }}; tap++) {
        source.{{ fetch.axis }} = first + tap;
        sum += weights{{ n }}(record + (1 + tap) / 4)[(1 + tap) % 4] * stored{{ n }}(source);
    }
{% else %}
    float sum = stored{{ n }}(source{{ ".yx" if fetch.transposes }});
{% endif %}
    return {{ fetch.value }};
}
