{# One plane fetch in the packed form: it gives a block its samples of one component. The plane is
   filtered down its columns first, and then along its rows. `fetch` is a PackedFetch.

   A "line" is a row of the source after the first filter. It is a row of the block or, if the
   fetch transposes, a column.
#}
{% set n, window, down, width = fetch.n, fetch.window, fetch.down, fetch.window.width %}
{% set along, across = ["y", "x"] if fetch.transposes else ["x", "y"] %}
{% set start = fetch.start ~ " + " ~ fetch.stride ~ " * block." ~ along %}
{% set line = "sums" ~ n ~ "[line * " ~ width ~ " + " if down else "window" ~ n ~ "[" %}
// Fetch {{ n }}, for component {{ fetch.component }}.
{% include "window.glsl" %}
{% if down %}

float sums{{ n }}[] = float[]({{ (["0.0"] * (width * fetch.lines)) | join(", ") }});
{% if not down.table %}
const float weights{{ n }}[] = float[]({{ down.weights | join(", ") }});
{% endif %}

// Adds one row of the source to every line.
void addRow{{ n }}(int tap) {
{% if down.table %}
    int record = block.y * {{ down.table.texels }}, first = int(texelFetch({{ down.table.sampler }}, record).x);
{% else %}
    int first = {{ down.start }} + {{ down.stride }} * block.y;
{% endif %}
    load{{ n }}({{ start }}, clamp(first + tap, {{ down.ends | join(", ") }}));
{% for i in range(fetch.lines) %}
{% if down.table %}
    int entry{{ i }} = {{ 1 + i }} + tap * {{ fetch.lines }};
    float weight{{ i }} = texelFetch({{ down.table.sampler }}, record + entry{{ i }} / 4)[entry{{ i }} % 4];
{% else %}
    float weight{{ i }} = weights{{ n }}[{{ i * down.taps }} + tap];
{% endif %}
{% for column in range(width) %}
    sums{{ n }}[{{ i * width + column }}] += window{{ n }}[{{ column }}] * weight{{ i }};
{% endfor %}
{% endfor %}
}
{% endif %}

void deliver{{ n }}(int line) {
    int {{ across }} = {{ fetch.first_line }} + line;
{% if not down %}
    int at = clamp(block.{{ across }} * {{ fetch.lines_a_block }} + {{ across }}, 0, {{ fetch.last_line }});
    load{{ n }}({{ start }}, clamp({{ fetch.sign }} * at + {{ fetch.offset }}, 0, {{ window.plane.last[1] }}));
{% endif %}
{% for group, column, edge in fetch.overhangs %}
    {{ line }}{{ column }}] = block.x == {{ group }} ? {{ line }}{{ edge }}] : {{ line }}{{ column }}];
{% endfor %}
{% for at, first, weights in fetch.results %}
{% set sum %}{% for weight in weights %}{{ " + " if not loop.first }}{{ line }}{{ first + loop.index0 }}]{{ " * " ~ weight if weight != "1.0" }}{% endfor %}{% endset %}
    SAMPLE({{ fetch.component }}, {{ "x, " ~ at if fetch.transposes else at ~ ", y" }}) {{ "+=" if fetch.adds else "=" }} {{ fetch.value | replace("sum", sum) }};
{% endfor %}
}

void gather{{ n }}() {
{% if down and down.is_unrolled %}
{% for tap in range(down.taps) %}
    addRow{{ n }}({{ tap }});
{% endfor %}
{% elif down %}
    for (int tap = 0; tap < {{ down.taps }}; tap++) addRow{{ n }}(tap);
{% endif %}
{% for i in range(fetch.lines) %}
    deliver{{ n }}({{ i }});
{% endfor %}
}
