# Writes the example data from Debian's r-cran-sp. Run from the project's root: Rscript scripts/export_meuse.R
library(sp)
data(meuse, meuse.area)
crs <- '"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::28992"}}'
collection <- function(name, features) {
  text <- sprintf('{"type":"FeatureCollection","name":"%s",%s,"features":[\n%s\n]}', name, crs, paste(features, collapse = ",\n"))
  writeLines(text, file.path("examples", paste0(name, ".geojson")))
}
fields <- c("cadmium", "copper", "lead", "zinc", "elev", "dist", "om")
properties <- apply(meuse[fields], 1, function(row) paste0('"', fields, '":', ifelse(is.na(row), "null", row), collapse = ","))
collection("meuse", sprintf('{"type":"Feature","properties":{%s},"geometry":{"type":"Point","coordinates":[%d,%d]}}', properties, meuse$x, meuse$y))
ring <- paste(sprintf("[%d,%d]", meuse.area[, 1], meuse.area[, 2]), collapse = ",")
collection("meuse_area", sprintf('{"type":"Feature","properties":{"name":"study area"},"geometry":{"type":"Polygon","coordinates":[[%s]]}}', ring))
