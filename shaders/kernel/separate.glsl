{# The packed form for one plane that needs no other. A fragment makes a block of its runs, and each
   row of that is one wide texel of a render target of its own.

   block       its size, as [x, y]
   fetches     what gather.glsl takes, for each plane fetch
   components  for the one or two of the plane: the first byte in a texel, and the bytes to the next sample
   is_compute  as in pixel.glsl
   and all that encode.glsl takes
#}
{% if not is_compute %}
flat in vec2 levels[2];

{% endif %}
{% include "encode.glsl" %}

const ivec2 BLOCK = ivec2({{ block[0] }}, {{ block[1] }});
{% include "block.glsl" %}

float gathered[{{ components | length }} * BLOCK.x * BLOCK.y];
#define SAMPLE(component, column, row) gathered[((component) * BLOCK.y + (row)) * BLOCK.x + (column)]
{% for fetch in fetches %}

{% include "gather.glsl" %}
{% endfor %}

uint encoded(int component, int x, int y) {
    return encodeSample(SAMPLE(component, x, y) * levels[component].x + levels[component].y, block * BLOCK + ivec2(x, y));
}

uvec4 texelOf(int y) {
{% for fetch in fetches if not fetch.transposes %}
    deliver{{ fetch.n }}(y);
{% endfor %}
    uvec4 texel = uvec4(0u);
{% for x in range(block[0]) %}
{% for offset, step in components %}
    texel[{{ (offset + x * step) // 4 }}] |= encoded({{ loop.index0 }}, {{ x }}, y) << {{ (offset + x * step) % 4 * 8 }};
{% endfor %}
{% endfor %}
    return texel;
}

void tlShade() {
    findBlock();
{% for fetch in fetches %}
{% if fetch.down %}
    filterDown{{ fetch.n }}();
{% endif %}
{% for line in range(fetch.lines) if fetch.transposes %}
    deliver{{ fetch.n }}({{ line }});
{% endfor %}
{% endfor %}
{% for y in range(block[1]) %}
    tlTargets[{{ y }}] = texelOf({{ y }});
{% endfor %}
}
