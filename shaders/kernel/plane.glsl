{# Makes one plane: with a temporal function, or else as it is fetched. The function may use these,
   in which `x` and `y` count samples from the fragment's first:

     now(x, y), before(x, y)  the value in this frame, and in the one before; edges repeat
     hasRow(y), parity(y)     whether the plane has that row, and the low bit of its number
     STEP                     the value of one step of 8-bit video
     tlAge                    0 if there was no frame before

   fetches       for gather.glsl or, in the plain form, for fetch.glsl: this frame's, and the last's
   function      the function's name, if there is one. Its code goes where the line says so.
   reach, last   how far it looks to either side, and the plane's last sample, each as [x, y]
   step          STEP
   uses_rows     whether it calls hasRow or parity
   copies_input  whether the input is stored too, for the next frame
   remembered    the name of a function whose result is stored in its place, if there is one
   and all that store.glsl takes
#}
{% set is_packed, is_separate = block[0] > 1, false %}
{% include "store.glsl" %}

const ivec2 BLOCK = ivec2({{ block | join(", ") }});
{% include "block.glsl" %}
{% if is_packed %}

// The samples of both frames for the block, with a margin of REACH.
const ivec2 REACH = ivec2({{ reach | join(", ") }}), SIDES = BLOCK + 2 * REACH;
float gathered[2 * SIDES.x * SIDES.y];
#define SAMPLE(frame, column, row) gathered[((frame) * SIDES.y + (row) + REACH.y) * SIDES.x + (column) + REACH.x]
{% endif %}
{% for fetch in fetches %}

{% include "gather.glsl" if is_packed else "fetch.glsl" %}

float {{ ["now", "before"][fetch.n] }}(int x, int y) {
{% if is_packed %}
{% set last_column = last[0] % block[0] %}
    float value = x < 0 && block.x == 0 ? SAMPLE({{ fetch.n }}, 0, y) : SAMPLE({{ fetch.n }}, x, y);
    return x > {{ last_column }} && block.x == {{ last[0] // block[0] }} ? SAMPLE({{ fetch.n }}, {{ last_column }}, y) : value;
{% else %}
    return fetch{{ fetch.n }}(block + ivec2(x, y));
{% endif %}
}
{% endfor %}
{% if uses_rows %}

bool hasRow(int y) {
    return uint(block.y * BLOCK.y + y) <= {{ last[1] }}u;
}

int parity(int y) {
    return {{ "y" if is_packed else "(block.y + y)" }} & 1;
}
{% endif %}
{% if function %}

const float STEP = {{ step }};
{% endif %}
// THE FUNCTION

{% for name, f in [["resultRow", function or "now"], ["inputRow", remembered or "now"]][:2 if copies_input else 1] %}

uvec4 {{ name }}(int y) {
    float row[BLOCK.x];
{% for x in range(block[0]) %}
    row[{{ x }}] = {{ f }}({{ x }}, y);
{% endfor %}
    return texelOf(row);
}
{% endfor %}

void tlShade() {
    findBlock();
{% for fetch in fetches if is_packed %}
    gather{{ fetch.n }}();
{% endfor %}
{% for y in range(block[1]) %}
    tlTargets[{{ y }}] = resultRow({{ y }});
{% if copies_input %}
    tlTargets[{{ block[1] + y }}] = inputRow({{ y }});
{% endif %}
{% endfor %}
}
