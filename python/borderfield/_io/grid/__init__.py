"""The files of a site grid: its GeoTIFF, and the finished tiles that let it resume."""
