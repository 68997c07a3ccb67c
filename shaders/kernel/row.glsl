{# Filters one plane along its rows, in the packed form. A fragment makes a block of samples, whose
   rows share their weights.

   window          what window.glsl takes
   table, offsets  the weights, and how far each sample's taps lie past the block's first
   value           a sample's value, from `sum`
   and all that store.glsl takes
#}
{% include "store.glsl" %}

{% set wants_words = false %}
{% include "window.glsl" %}

{% include "block.glsl" %}
vec4 record[{{ table.texels }}];  // the block's first tap, and then its weights

uvec4 filtered(int y) {
    float row[{{ block[0] }}], sum;
    load0(int(record[0].x), min(block.y * {{ block[1] }} + y, {{ window.plane.last[1] }}));
{% for x in range(block[0]) %}
    sum = {% for tap in range(table.taps) %}{% set entry = 1 + tap * block[0] + x %}{{ " + " if tap }}window0[{{ offsets[x] + tap }}] * record[{{ entry // 4 }}][{{ entry % 4 }}]{% endfor %};
    row[{{ x }}] = {{ value }};
{% endfor %}
    return texelOf(row);
}

void tlShade() {
    findBlock();
    int index = block.x * {{ table.texels }};
{% for i in range(table.texels) %}
    record[{{ i }}] = {{ table.texel }}; index++;
{% endfor %}
{% for y in range(block[1]) %}
    tlTargets[{{ y }}] = filtered({{ y }});
{% endfor %}
}
