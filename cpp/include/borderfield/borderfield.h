/* Recommendation ITU-R P.1546-6 and links on terrain, for C and the languages that can call it.
 *
 * A function that can fail returns a status, and borderfield_error() then has the message. All may
 * be called from any number of threads at once. Text is UTF-8, and positions are WGS84 degrees.
 */
#ifndef BORDERFIELD_H
#define BORDERFIELD_H

#include <stddef.h>

#if defined(BORDERFIELD_BUILDING_C) && defined(_WIN32)
#define BORDERFIELD_API __declspec(dllexport)
#elif defined(BORDERFIELD_BUILDING_C)
#define BORDERFIELD_API __attribute__((visibility("default")))
#else
#define BORDERFIELD_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum borderfield_status {
    BORDERFIELD_OK = 0,
    BORDERFIELD_INVALID_INPUT = 1, /* also a link that lacks ground */
    BORDERFIELD_BAD_TERRAIN = 2,
    BORDERFIELD_OUT_OF_MEMORY = 3,
    BORDERFIELD_INTERNAL_ERROR = 4
};

/* Add these together for the argument `flags`. */
enum borderfield_flag {
    BORDERFIELD_NAN_ON_ERROR = 1, /* a path or link that is invalid gets NaN, and fails nothing */
    BORDERFIELD_SINGLE_PRECISION = 2,
    BORDERFIELD_BASIC_LOSS = 4 /* the loss in dB, in place of the field in dB(uV/m) */
};

/* The inputs of one path. NaN means "not given". `sea_type` is 0 for cold and 1 for warm, and
 * `rx_area` 1 to 5 for sea, rural, suburban, urban and dense urban. */
typedef struct borderfield_path {
    double f_mhz, time_pct, location_pct, erp_kw;
    double land_km, sea_km, sea_type, terrain_known;
    double ha_m, heff_m, hb_m, r1_m;
    double h2_m, rx_area, r2_m, wa_m;
    double tca_deg, theta_eff1_deg, theta_eff2_deg, tx_ground_m, rx_ground_m;
} borderfield_path;

typedef struct borderfield_terrain borderfield_terrain;

BORDERFIELD_API const char* borderfield_version(void);

/* The message of this thread's last failure. It lasts until its next one. */
BORDERFIELD_API const char* borderfield_error(void);

/* Gives every input its default. */
BORDERFIELD_API void borderfield_path_init(borderfield_path* path);

BORDERFIELD_API int borderfield_predict(const borderfield_path* path, int flags, double* result);

/* Predicts `count` paths. `names` lists the inputs that differ between them, as "land_km,heff_m",
 * and `columns` has `count` values of the first, then `count` of the next, and so on. The other
 * inputs are those of `common`. `threads` is 0 for every core. */
BORDERFIELD_API int borderfield_predict_batch(const borderfield_path* common, const char* names,
                                              const double* columns, size_t count, int threads,
                                              int flags, double* results);

/* A terrain on heights above sea level, row by row from the north-west. They are not copied, and
 * must outlive it. NaN is unknown. `edges_deg` has the outer edges: west, south, east and north.
 * The land is `rings` rings, of `ring_sizes[i]` corners each, whose latitudes and longitudes
 * follow one another in `ring_lat` and `ring_lon`. With no rings, all is land. Ground that two
 * rings share is sea, as in a hole. To cross the 180th meridian, let longitudes run on past 180. */
BORDERFIELD_API int borderfield_terrain_from_grid(const float* heights_m, size_t columns,
                                                  size_t rows, const double* edges_deg,
                                                  size_t rings, const size_t* ring_sizes,
                                                  const double* ring_lat, const double* ring_lon,
                                                  borderfield_terrain** terrain);

/* A folder that `Terrain.save` wrote in Python. */
BORDERFIELD_API int borderfield_terrain_open(const char* folder, borderfield_terrain** terrain);

BORDERFIELD_API void borderfield_terrain_close(borderfield_terrain* terrain);

/* The columns that borderfield_links writes, as borderfield_predict_batch takes them. */
#define BORDERFIELD_LINK_COLUMNS 13
BORDERFIELD_API const char* borderfield_link_names(void);

/* The inputs of P.1546 for `count` links. Each of the six arrays has a value for each link, and
 * `columns` takes BORDERFIELD_LINK_COLUMNS times `count`. */
BORDERFIELD_API int borderfield_links(const borderfield_terrain* terrain, const double* tx_lat,
                                      const double* tx_lon, const double* rx_lat,
                                      const double* rx_lon, const double* ha_m, const double* h2_m,
                                      size_t count, int threads, int flags, double* columns);

#ifdef __cplusplus
}
#endif

#endif
