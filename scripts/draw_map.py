"""Draw bands of a spvine GeoTIFF side by side: draw_map.py MAP.tif PICTURE.png mean q95-q05 p_gt_500"""

import sys

import numpy as np
from matplotlib.figure import Figure
from osgeo import gdal


def draw(raster: str, picture: str, names: list[str]) -> None:
    gdal.UseExceptions()
    dataset = gdal.Open(raster)
    bands = [dataset.GetRasterBand(index + 1) for index in range(dataset.RasterCount)]
    values = {band.GetDescription(): np.ma.masked_equal(band.ReadAsArray(), band.GetNoDataValue()) for band in bands}
    figure = Figure((3.4 * len(names), 4), dpi=100, constrained_layout=True)
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names):
        if name in values:
            style = {"cmap": "OrRd", "vmin": 0, "vmax": 1} if "p_gt" in name else {"cmap": "viridis"}
            if "sim_" in name:
                style["vmax"] = np.percentile(values[names[0]].compressed(), 99)
            image = axes.imshow(values[name], **style)
        else:
            high, low = name.split("-")
            image = axes.imshow(values[high] - values[low], cmap="magma_r")
        figure.colorbar(image, ax=axes, shrink=0.75)
        axes.set_title(name)
        axes.set_axis_off()
    figure.savefig(picture)


if __name__ == "__main__":
    draw(sys.argv[1], sys.argv[2], sys.argv[3:])
