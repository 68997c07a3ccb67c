// A libretro core for scripts/retroarch.py. Its game is a file of bgra frames, which it shows in turn.
// WIDTH and HEIGHT are given when it is compiled.

#include <libretro.h>
#include <stdio.h>

static retro_environment_t environment;
static retro_video_refresh_t show;
static FILE *frames;

void retro_get_system_info(struct retro_system_info *info) {
    *info = (struct retro_system_info){"frames", "1", "bgra", true, true};
}

void retro_get_system_av_info(struct retro_system_av_info *info) {
    *info = (struct retro_system_av_info){{WIDTH, HEIGHT, WIDTH, HEIGHT, 0}, {60, 48000}};
}

bool retro_load_game(const struct retro_game_info *game) {
    enum retro_pixel_format format = RETRO_PIXEL_FORMAT_XRGB8888;
    frames = fopen(game->path, "rb");
    return frames && environment(RETRO_ENVIRONMENT_SET_PIXEL_FORMAT, &format);
}

// After the last frame, that one stays.
void retro_run(void) {
    static unsigned char frame[4 * WIDTH * HEIGHT];
    fread(frame, sizeof frame, 1, frames);
    show(frame, WIDTH, HEIGHT, 4 * WIDTH);
}

void retro_set_environment(retro_environment_t callback) { environment = callback; }
void retro_set_video_refresh(retro_video_refresh_t callback) { show = callback; }
unsigned retro_api_version(void) { return RETRO_API_VERSION; }

// RetroArch wants all of these to be there.
void retro_init(void) {}
void retro_deinit(void) {}
void retro_reset(void) {}
void retro_unload_game(void) {}
void retro_cheat_reset(void) {}
void retro_cheat_set(unsigned index, bool is_on, const char *code) {}
void retro_set_audio_sample(retro_audio_sample_t callback) {}
void retro_set_audio_sample_batch(retro_audio_sample_batch_t callback) {}
void retro_set_input_poll(retro_input_poll_t callback) {}
void retro_set_input_state(retro_input_state_t callback) {}
void retro_set_controller_port_device(unsigned port, unsigned device) {}
bool retro_load_game_special(unsigned kind, const struct retro_game_info *games, size_t count) { return false; }
bool retro_serialize(void *data, size_t size) { return false; }
bool retro_unserialize(const void *data, size_t size) { return false; }
size_t retro_serialize_size(void) { return 0; }
size_t retro_get_memory_size(unsigned id) { return 0; }
void *retro_get_memory_data(unsigned id) { return NULL; }
unsigned retro_get_region(void) { return RETRO_REGION_NTSC; }
