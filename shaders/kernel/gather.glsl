{# One plane fetch in the packed form: it gives a block its samples of one component. `fetch` is a
   PackedFetch. The plane is filtered down its columns by `filterDown`, if `fetch.down` says so, and
   then along its rows by `deliver`, for each of `fetch.lines`.

   A "line" is a row of the source after the first filter. It is a row of the block or, if the
   fetch transposes, a column.
#}
{% set n, window, down, width = fetch.n, fetch.window, fetch.down, fetch.window.width %}
{% set along, across = ["y", "x"] if fetch.transposes else ["x", "y"] %}
{% set start = fetch.start ~ " + " ~ fetch.stride ~ " * block." ~ along %}
{% set wants_words = down and down.sums %}
// Fetch {{ n }}, for component {{ fetch.component }}.
{% include "window.glsl" %}
{% if wants_words %}

float sums{{ n }}[{{ width * fetch.lines }}];
{% include "columns.glsl" %}
{% elif down %}

float sums{{ n }}[] = float[]({{ (["0.0"] * (width * fetch.lines)) | join(", ") }});
{% if down.table %}

vec4 weights{{ n }}(int index) {
    return {{ down.table.texel }};
}
{% else %}
const float weights{{ n }}[] = float[]({{ down.weights | join(", ") }});
{% endif %}

// Adds one row of the source to every line.
void addRow{{ n }}(int tap) {
{% if down.table %}
    int record = block.y * {{ down.table.texels }}, first = int(weights{{ n }}(record).x);
{% else %}
    int first = {{ down.start }} + {{ down.stride }} * block.y;
{% endif %}
    load{{ n }}({{ start }}, clamp(first + tap, {{ down.ends | join(", ") }}));
{% for i in range(fetch.lines) %}
{% if down.table %}
    int entry{{ i }} = {{ 1 + i }} + tap * {{ fetch.lines }};
    float weight{{ i }} = weights{{ n }}(record + entry{{ i }} / 4)[entry{{ i }} % 4];
{% else %}
    float weight{{ i }} = weights{{ n }}[{{ i * down.taps }} + tap];
{% endif %}
{% for column in range(width) %}
    sums{{ n }}[{{ i * width + column }}] += window{{ n }}[{{ column }}] * weight{{ i }};
{% endfor %}
{% endfor %}
}

void filterDown{{ n }}() {
{% for tap in range(down.taps) if down.is_unrolled %}
    addRow{{ n }}({{ tap }});
{% else %}
    for (int tap = {{ down.first_tap }}; tap < {{ down.taps }}; tap++) addRow{{ n }}(tap);
{% endfor %}
}
{% endif %}

void deliver{{ n }}(int line) {
    int {{ across }} = {{ fetch.first_line }} + line;
{% for column in range(width) if down %}
    window{{ n }}[{{ column }}] = sums{{ n }}[line * {{ width }} + {{ column }}];
{% else %}
    int at = clamp(block.{{ across }} * {{ fetch.lines_a_block }} + {{ across }}, 0, {{ fetch.last_line }});
    load{{ n }}({{ start }}, clamp({{ fetch.sign }} * at + {{ fetch.offset }}, 0, {{ window.plane.last[1] }}));
{% endfor %}
{% for group, column, edge in fetch.overhangs %}
    window{{ n }}[{{ column }}] = block.x == {{ group }} ? window{{ n }}[{{ edge }}] : window{{ n }}[{{ column }}];
{% endfor %}
{% for at, value in fetch.results %}
    SAMPLE({{ fetch.component }}, {{ "x, " ~ at if fetch.transposes else at ~ ", y" }}) {{ "+=" if fetch.adds else "=" }} {{ value }};
{% endfor %}
}
{% if not is_separate %}

void gather{{ n }}() {
{% if down %}
    filterDown{{ n }}();
{% endif %}
{% for i in range(fetch.lines) %}
    deliver{{ n }}({{ i }});
{% endfor %}
}
{% endif %}
