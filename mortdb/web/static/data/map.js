// Draws the positions that the server gives, on the bundled shorelines.

import "../vendor/leaflet.js";
import "../vendor/topojson-client.js";

const { L, topojson } = window;
// Where they coincide, each is drawn over a larger one. The colours suit colour-blind readers.
const LOOKS = {
  fish: { color: "#8a979e", radius: 7 },
  stations: { color: "#009e73", radius: 6.5 },
  receivers: { color: "#1b2a32", radius: 5.5 },
  releases: { color: "#0072b2", radius: 4.5 },
  recaptures: { color: "#e69f00", radius: 3 },
  lines: { color: "#a8437f" },
};
const WATER = "#dcebf2";
const SHORE = "#9db4bf";
const [box, status, key, notes] = ["map", "map-status", "map-key", "map-notes"].map((id) => document.getElementById(id));

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

async function fetched(url) {
  const response = await fetch(url);
  if (!response.ok || response.redirected) throw new Error(response.statusText);
  return response.json();
}

// The files' outlines jump by 360° where they cross the date line.
function unbroken(points, isRing) {
  let last = points[0][0];
  const path = points.map(([longitude, latitude]) => {
    last = longitude + 360 * Math.round((last - longitude) / 360);
    return [latitude, last];
  });
  const circlesThePole = isRing && Math.abs(last - path[0][1]) > 180;
  return circlesThePole ? [...path, [-90, last], [-90, path[0][1]]] : path;
}

function drawOutlines(map, topology, name, middle, style) {
  const isArea = name !== "rivers";
  for (const { geometry } of topojson.feature(topology, topology.objects[name]).features) {
    const parts = geometry.type.startsWith("Multi") ? geometry.coordinates : [geometry.coordinates];
    for (const part of parts) {
      const paths = (isArea ? part : [part]).map((points) => unbroken(points, isArea));
      const bounds = L.latLngBounds(paths[0]);
      for (const shift of [-720, -360, 0, 360, 720]) {
        if (bounds.getEast() + shift < middle - 270 || bounds.getWest() + shift > middle + 270) continue;
        const moved = paths.map((path) => path.map(([latitude, longitude]) => [latitude, longitude + shift]));
        (isArea ? L.polygon : L.polyline)(moved, { interactive: false, weight: 1, fillOpacity: 1, color: SHORE, ...style }).addTo(map);
      }
    }
  }
}

async function drawShores(map, middle) {
  const files = ["land", "inland"].map((name) => fetched(new URL(`../vendor/${name}.json`, import.meta.url)));
  const [land, inland] = await Promise.all(files);
  const renderer = L.canvas({ pane: "tilePane" });
  drawOutlines(map, land, "land", middle, { renderer, fillColor: "#f4f1e8" });
  drawOutlines(map, inland, "rivers", middle, { renderer, color: "#b5d0dd" });
  drawOutlines(map, inland, "lakes", middle, { renderer, fillColor: WATER });
}

function inDegrees({ lat, lng }, digits) {
  const east = L.Util.wrapNum(lng, [-180, 180], true);
  const written = (value, sides) => `${Number(Math.abs(value).toFixed(digits))}° ${sides[Number(value < 0)]}`;
  return `${written(lat, "NS")}, ${written(east, "EW")}`;
}

// A point's popup tells of every layer that has something there.
function popup(layers, at) {
  const here = layers.flatMap((layer) => layer.points.filter((point) => point[0] === at.lat && point[1] === at.lng));
  const sites = [...new Set(here.map((point) => point[4]).filter(Boolean))];
  return element(
    "div",
    {},
    element("strong", {}, sites.join(", ")),
    ...here.map(([, , , words, , href]) => element("p", {}, href ? element("a", { href }, words) : words)),
    element("p", { className: "quiet" }, inDegrees(at, 5)),
  );
}

function pointsOf(layer, layers) {
  const { color, radius } = LOOKS[layer.name];
  const most = Math.max(10, ...layer.points.map((point) => point[2]));
  const scale = layers.some((one) => one.points.length > 100) ? 0.8 : 1.4;
  const markers = layer.points.map(([latitude, longitude, count]) => {
    const look = { radius: scale * radius * (1 + Math.sqrt((count - 1) / most)), color: "#fff", weight: 0.6, fillColor: color, fillOpacity: 0.85 };
    return L.circleMarker([latitude, longitude], look).bindPopup((marker) => popup(layers, marker.getLatLng()));
  });
  return L.featureGroup(markers);
}

function linesOf(lines) {
  const look = { ...LOOKS.lines, opacity: lines.length > 300 ? 0.3 : 0.7, interactive: false };
  return L.featureGroup(lines.map(([a, b, c, d, fish]) => L.polyline([[a, b], [c, d]], { ...look, weight: Math.min(4, Math.sqrt(fish)) })));
}

function addToKey(map, groups, { name, label, group }) {
  const tick = element("input", { type: "checkbox", checked: true });
  const swatch = element("i");
  swatch.style.background = LOOKS[name].color;
  tick.addEventListener("change", () => {
    if (tick.checked) group.addTo(map);
    else group.remove();
    groups.forEach((one) => map.hasLayer(one.group) && one.group.bringToFront());
  });
  key.append(element("label", { className: name }, tick, swatch, label));
  group.addTo(map);
}

async function draw() {
  const { layers, lines, notes: said } = await fetched(box.dataset.layers);
  notes.append(...said.map((note) => element("li", {}, note)));
  if (!layers.length) {
    status.textContent = "There is nothing to map. Stations, fish, recaptures and receivers appear here when they have a latitude and a longitude.";
    return;
  }
  [status.hidden, box.hidden] = [true, false];
  const bounds = L.latLngBounds(layers.flatMap((layer) => layer.points.map((point) => point.slice(0, 2))));
  const middle = bounds.getCenter().lng;
  const maxZoom = Number(box.dataset.closest);
  const map = L.map(box, { renderer: L.canvas({ tolerance: 4 }), minZoom: 1, maxZoom, zoomSnap: 0.5, maxBounds: [[-90, middle - 270], [90, middle + 270]] });
  // One place alone says little, so it is shown with its surroundings.
  const isOnePlace = bounds.getNorthEast().equals(bounds.getSouthWest());
  map.fitBounds(bounds, { padding: [30, 30], maxZoom: isOnePlace ? 7 : maxZoom });
  map.attributionControl.setPrefix("Natural Earth");
  L.control.scale({ imperial: false }).addTo(map);
  const tell = (at) => map.attributionControl.setPrefix(`${inDegrees(at, 3)} · Natural Earth`);
  map.on("mousemove click", (event) => tell(event.latlng));

  const groups = layers.map((layer) => ({ ...layer, group: pointsOf(layer, layers) }));
  if (lines.length) groups.splice(-1, 0, { name: "lines", label: "Release to recapture", group: linesOf(lines) });
  groups.forEach((one) => addToKey(map, groups, one));
  await drawShores(map, middle);
  box.dataset.drawn = "";
}

if (box) {
  draw().catch((error) => {
    [status.hidden, status.textContent] = [false, "The map could not be drawn. Reload the page to try again."];
    throw error;
  });
}
