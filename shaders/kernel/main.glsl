{# What comes after a kernel or a user's pass. A user's macros are still in force here, so it has few
   words of its own.

   is_compute   as in targets.glsl
   folds        whether fold.glsl is in this shader
   shares_fold  whether its results are in shared memory, so that one invocation serves the group
#}
void main() {
{% if shares_fold %}
    if (gl_LocalInvocationIndex == 0u) {
        tlFold();
    }
    memoryBarrierShared();
    barrier();
{% elif folds %}
    tlFold();
{% endif %}
{% if is_compute %}
    if (tlIsInside()) {
        tlShade();
        tlStore();
    }
{% else %}
    tlShade();
{% endif %}
}
