{# A filter down the columns of a window, column by column. Each sum is made in one go, so a CPU can
   keep it in a register. It needs all rows at once, for which a GPU has too few. It takes the
   variables of gather.glsl.
#}
{% set bytes = window.plane.bytes %}
{% set words = window.texels * bytes.texel // bytes.word %}
uint rows{{ n }}[{{ down.taps * words }}];

void keepRow{{ n }}(int tap) {
    loadWords{{ n }}({{ start }}, clamp({{ down.start }} + {{ down.stride }} * block.y + tap, {{ down.ends | join(", ") }}));
{% for i in range(words) %}
    rows{{ n }}[tap * {{ words }} + {{ i }}] = words{{ n }}[{{ i }}];
{% endfor %}
}

void filterColumn{{ n }}(int column, int word, int shift) {
    float taps[{{ down.taps }}];
{% for tap in range(down.taps) %}
    taps[{{ tap }}] = float(int(rows{{ n }}[{{ tap * words }} + word] >> shift & {{ bytes.mask }}u));
{% endfor %}
{% for sum in down.sums %}
    sums{{ n }}[{{ loop.index0 * width }} + column] = {{ sum }};
{% endfor %}
}

void filterDown{{ n }}() {
{% for tap in range(down.taps) %}
    keepRow{{ n }}({{ tap }});
{% endfor %}
{% for column in range(width) %}
{% set place = window.phase + column * bytes.step %}
    filterColumn{{ n }}({{ column }}, {{ place // bytes.word }}, {{ place % bytes.word * 8 + bytes.shift }});
{% endfor %}
}
