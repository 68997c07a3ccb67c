// The host of a sampling shader in our format. The shader stands in for the line that says so.

#if !VERTEX
#define POSITION gl_FragCoord.xy
#endif
// THE SHADER

void main() {
#if VERTEX
    gl_Position = tl_Vertex;
#elif TAKES_PLACE
    tlTarget = tl0xeffect(gl_FragCoord.xy / tlSize);
#else
    tlTarget = tl0xeffect(texelFetch(tl0xINPUT, ivec2(gl_FragCoord.xy), 0));
#endif
}
