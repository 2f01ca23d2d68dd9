/* The field of a 2350 MHz station along a line that crosses a ridge.
 *
 * The ground is invented: a plain at 200 m, with a ridge 300 m higher along 12.25°E.
 */
#include <borderfield/borderfield.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 200, LINKS = 8 };

static void check(int status) {
    if (status == BORDERFIELD_OK) return;
    fprintf(stderr, "error %d: %s\n", status, borderfield_error());
    exit(EXIT_FAILURE);
}

int main(void) {
    borderfield_path path;
    borderfield_path_init(&path);
    path.f_mhz = 2350;
    path.time_pct = 10;
    path.land_km = 25;
    path.heff_m = 60;
    path.h2_m = 3;
    double loss_db;
    check(borderfield_predict(&path, BORDERFIELD_BASIC_LOSS, &loss_db));
    printf("borderfield %s: 25 km without terrain lose %.1f dB\n", borderfield_version(), loss_db);

    static float heights_m[SIDE][SIDE];
    for (int row = 0; row < SIDE; ++row) {
        for (int column = 0; column < SIDE; ++column) {
            const int from_ridge = abs(column - SIDE / 2);
            heights_m[row][column] = (float)(from_ridge < 10 ? 500 - 30 * from_ridge : 200);
        }
    }
    const double edges_deg[] = {12.0, 61.9, 12.5, 62.1};
    borderfield_terrain* terrain;
    check(borderfield_terrain_from_grid(heights_m[0], SIDE, SIDE, edges_deg, 0, NULL, NULL, NULL,
                                        &terrain));

    double lat[LINKS], tx_lon[LINKS], rx_lon[LINKS], ha_m[LINKS], h2_m[LINKS];
    for (int i = 0; i < LINKS; ++i) {
        lat[i] = 62;
        tx_lon[i] = 12.05;
        rx_lon[i] = 12.1 + 0.05 * i;
        ha_m[i] = 40;
        h2_m[i] = 3;
    }
    double columns[BORDERFIELD_LINK_COLUMNS * LINKS], field_dbuvm[LINKS];
    check(borderfield_links(terrain, lat, tx_lon, lat, rx_lon, ha_m, h2_m, LINKS, 0, 0, columns));
    borderfield_terrain_close(terrain);

    /* The links' columns take the place of the lengths and heights in `path`. */
    check(borderfield_predict_batch(&path, borderfield_link_names(), columns, LINKS, 0, 0,
                                    field_dbuvm));
    for (int i = 0; i < LINKS; ++i)
        printf("%5.1f km: %5.1f dB(uV/m)\n", columns[i], field_dbuvm[i]);
    return EXIT_SUCCESS;
}
