// The cells that a scope counts pixels in. `counts` is columns of 256 cells.
//
//   KIND   a column is for                           and a cell in it for
//   0      a strip of the frame                      a level of luma
//   1      a strip, first of red, green, then blue   a level of that
//   2      a level of Cb                             a level of Cr
//   3      red, green, blue or luma                  a level of that, from 0 to 255
//
// The levels of the first three are those of limited range in 8 bits, so that what lies below black
// and above white shows too.

const int WAVEFORM = 0, PARADE = 1, VECTORSCOPE = 2, HISTOGRAM = 3;

vec2 chromaLevels(vec3 rgb) {
    return 128.0 + 112.0 * (rgb.br - dot(rgb, LUMA)) / (1.0 - LUMA.br);
}
