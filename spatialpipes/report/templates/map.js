// The interactive map, on Leaflet. web_map.py packs its data. Coordinates are metres, and there are no tiles.
"use strict";
(async () => {
  // An older browser keeps the still picture.
  if (!window.DecompressionStream) return;
  const MOST_DRAWN = 30000, REACH_PX = 12, PX_PER_MM = 96 / 25.4, BACKDROP = "#c3ccd3";
  const MOST_CAPTIONS = 25, CAPTION_ROOM_PX = 36;
  const atlas = document.querySelector(".atlas"), part = selector => atlas.querySelector(selector);
  const noun = atlas.dataset.noun, whole = number => number.toLocaleString("en");

  const packed = atob(document.getElementById("map-data").textContent), zipped = new Uint8Array(packed.length);
  for (let i = 0; i < packed.length; i++) zipped[i] = packed.charCodeAt(i);
  const reader = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(reader).arrayBuffer()), headerEnd = bytes.indexOf(10);
  const data = JSON.parse(new TextDecoder().decode(bytes.subarray(0, headerEnd)));

  function numbers([start, count, width]) {
    const values = new Int32Array(count);
    for (let plane = 0, at = headerEnd + 1 + start; plane < width; plane++) {
      for (let i = 0; i < count; i++) values[i] |= bytes[at++] << (8 * plane);
    }
    return values.map(value => (value >>> 1) ^ -(value & 1));
  }

  function summed(steps) {
    const values = numbers(steps);
    for (let i = 1; i < values.length; i++) values[i] += values[i - 1];
    return values;
  }

  // A feature is one or more parts, each a run of vertices.
  class Lines {
    constructor(stored) {
      [this.x, this.y] = [stored.x, stored.y].map(steps => Float64Array.from(summed(steps), at => at * data.grid));
      this.owners = summed(stored.owners);
      this.starts = new Int32Array(this.owners.length + 1);
      numbers(stored.sizes).forEach((size, line) => { this.starts[line + 1] = this.starts[line] + size; });
    }

    points(line) {
      const points = [];
      for (let i = this.starts[line]; i < this.starts[line + 1]; i++) points.push(L.latLng(this.y[i], this.x[i]));
      return points;
    }

    of(feature) {
      const lines = [];
      for (let line = this.owners.indexOf(feature); this.owners[line] === feature; line++) lines.push(this.points(line));
      return lines;
    }

    within(bounds) {
      const { x, y, starts } = this, found = [];
      const west = bounds.getWest(), east = bounds.getEast(), south = bounds.getSouth(), north = bounds.getNorth();
      for (let line = 0; line < this.owners.length; line++) {
        let sides = 0;
        for (let i = starts[line]; i < starts[line + 1]; i++) {
          sides |= (x[i] >= west) | (x[i] <= east) << 1 | (y[i] >= south) << 2 | (y[i] <= north) << 3;
        }
        if (sides === 15) found.push(line);
      }
      return found;
    }

    nearest(place, reach, lines) {
      const point = L.point(place.lng, place.lat), at = i => L.point(this.x[i], this.y[i]);
      let best = -1;
      for (const line of lines) {
        for (let i = this.starts[line] + 1; i < this.starts[line + 1]; i++) {
          const distance = L.LineUtil.pointToSegmentDistance(point, at(i - 1), at(i));
          if (distance < reach) [best, reach] = [this.owners[line], distance];
        }
      }
      return best;
    }
  }

  // Users' text enters the page only through here, as text.
  function element(tag, ...content) {
    const made = document.createElement(tag);
    made.append(...content);
    return made;
  }

  const features = new Lines(data.lines), backdrop = data.backdrop && new Lines(data.backdrop);
  // Features may be parts of groups, as pipes are of stretches.
  const groups = data.groups;
  for (const each of [...data.views, ...data.facts, ...(groups ? [groups, ...groups.facts] : [])]) {
    each.values = each.codes ? numbers(each.codes) : summed(each.steps);
  }
  const partsOf = group => [...groups.values.keys()].filter(feature => groups.values[feature] === group);

  atlas.classList.add("awake");
  const extent = L.latLngBounds([0, 0], [data.size[1], data.size[0]]);
  const map = L.map(part(".canvas"), {
    crs: L.CRS.Simple, renderer: L.canvas({ padding: 0.2 }), minZoom: -14, maxZoom: 3, zoomSnap: 0.1,
    attributionControl: false, scrollWheelZoom: false,
  });
  const showAll = () => map.fitBounds(extent, { padding: [14, 14], maxZoom: 1, animate: false });
  showAll();
  map.setMinZoom(map.getZoom() - 3);
  L.control.scale({ metric: data.metric, imperial: !data.metric }).addTo(map);
  const reset = Object.assign(element("a", "All"), { href: "#map", className: "whole", title: "Show the whole network" });
  L.DomEvent.on(reset, "click dblclick", event => { L.DomEvent.stop(event); showAll(); });
  map.zoomControl.getContainer().append(reset);
  // Until then the wheel scrolls the page.
  map.on("focus click", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());

  const stroke = (lines, color, weight, more) => L.polyline(lines, { color, weight, interactive: false, ...more });
  const drawn = L.layerGroup().addTo(map);
  let view = data.views[0], chosen = [], clickable = [];

  // `lines` come the most important first.
  function thinned(lines, first) {
    const step = Math.ceil((lines.length - first) / (MOST_DRAWN - first));
    return lines.length <= MOST_DRAWN ? lines : lines.filter((_, place) => place < first || place % step === 0);
  }

  function draw() {
    const bounds = map.getBounds().pad(0.2), inView = features.within(bounds);
    const streets = backdrop ? backdrop.within(bounds) : [];
    clickable = thinned(inView, MOST_DRAWN / 2);
    const scale = PX_PER_MM * Math.min(1.3, Math.max(0.35, (1500 / Math.max(inView.length, streets.length / 4)) ** 0.3));
    const classes = view.symbols.map(() => []);
    for (const line of clickable) classes[view.values[features.owners[line]]]?.push(features.points(line));
    drawn.clearLayers();
    if (backdrop) stroke(thinned(streets, 0).map(line => backdrop.points(line)), BACKDROP, 1).addTo(drawn);
    if (chosen.length) stroke(chosen, "#19d3f3", 16, { opacity: 0.75 }).addTo(drawn);
    for (let number = classes.length - 1; number >= 0; number--) {
      const [, colour, millimetres] = view.symbols[number];
      stroke(classes[number], colour, Math.max(0.8, millimetres * scale)).addTo(drawn);
    }
    if (zones) stroke(zones.within(bounds).map(line => zones.points(line)), data.zones.symbols[0][1], 1.5).addTo(drawn);
    const taken = [];
    for (const [place, caption] of captions.filter(([place]) => bounds.contains(place))) {
      const at = map.latLngToLayerPoint(place);
      if (taken.length >= MOST_CAPTIONS || taken.some(other => other.distanceTo(at) < CAPTION_ROOM_PX)) continue;
      taken.push(at);
      const size = [10 + 8 * caption.length, 17];
      const html = element("span", caption);
      const icon = L.divIcon({ html, className: "zone", iconSize: size, iconAnchor: [size[0] / 2, 18] });
      L.marker(place, { icon, interactive: false, keyboard: false }).addTo(drawn);
    }
    part(".thinned").textContent =
      clickable.length < inView.length
        ? `At this scale ${whole(clickable.length)} of ${whole(inView.length)} lines are drawn: the worst ${whole(MOST_DRAWN / 2)} ` +
          "and an even sample of the rest, so the network looks worse than it is. Zoom in to see them all."
        : streets.length > MOST_DRAWN ? "At this scale only a sample of the grey pipes is drawn. Zoom in to see them all." : "";
  }

  const zones = data.zones && new Lines(data.zones.lines);
  const captions = (data.zones?.captions ?? []).map((caption, zone) => [
    zones.of(zone).flat().reduce((top, point) => (point.lat > top.lat ? point : top)), caption,
  ]);

  function switchTo(number) {
    view = data.views[number];
    buttons.forEach((button, each) => button.setAttribute("aria-pressed", each === number));
    const entries = [...view.symbols, ...(zones ? [[data.zones.title, ...data.zones.symbols[0].slice(1)]] : [])];
    if (backdrop) entries.push(["Other pipes", BACKDROP, 0.3]);
    part(".legend").replaceChildren(element("h3", view.title), ...entries.map(([label, colour, millimetres]) => {
      const swatch = element("i");
      swatch.style.borderTop = `${Math.max(2, millimetres * PX_PER_MM)}px solid ${colour}`;
      return element("div", swatch, label);
    }));
    draw();
  }

  function factsOf(facts, row) {
    return facts
      .map(({ label, texts, values }) => [label, texts ? texts[values[row]] : whole(values[row])])
      .filter(([, text]) => text);
  }

  const listOf = facts => element("dl", ...facts.map(([name, text]) => element("div", element("dt", name), element("dd", text))));

  // The first fact is the one in words.
  function account(title, [[label, words], ...figures]) {
    return [element("h3", title), element("p", element("b", `${label}: `), words), listOf(figures)];
  }

  // `alone` is false where the group was asked for, and none of its features in particular.
  function choose(feature, alone = true) {
    const title = `${noun[0].toUpperCase()}${noun.slice(1)} ${data.names[feature]}`, own = factsOf(data.facts, feature);
    if (groups) {
      const group = groups.values[feature], place = groups.places[group];
      chosen = partsOf(group).flatMap(each => features.of(each));
      part(".card").replaceChildren(
        ...account(groups.names[group] + (place && `: ${place}`), factsOf(groups.facts, group)),
        ...(alone ? [element("h3", title), listOf(own)] : []),
      );
    } else {
      chosen = features.of(feature);
      part(".card").replaceChildren(...account(title, own));
    }
    draw();
  }

  // A name wins over a place, and among places the most important group does.
  function find(name, groupsFirst = false) {
    const folded = name.trim().toLowerCase(), isNamed = each => each.toLowerCase() === folded;
    let feature = groupsFirst ? -1 : data.names.indexOf(name), alone = true;
    if (feature < 0 && !groupsFirst) feature = data.names.findIndex(isNamed);
    if (feature < 0 && groups) {
      const tests = [place => place.toLowerCase().startsWith(folded), place => place.toLowerCase().includes(folded)];
      const found = [groups.names.findIndex(isNamed), ...tests.map(test => groups.places.findIndex(test))];
      [feature, alone] = [groups.values.indexOf(found.find(group => group >= 0) ?? -1), false];
    }
    if (feature < 0) {
      chosen = [];
      part(".card").replaceChildren(element("p", `There is no ${groups ? "" : noun + " "}“${name}” on the map.`));
      return draw();
    }
    choose(feature, alone);
    map.fitBounds(L.latLngBounds(chosen.flat()), { padding: [60, 60], maxZoom: -0.5, animate: false });
  }

  const buttons = [...part(".views").children];
  buttons.forEach((button, number) => button.addEventListener("click", () => switchTo(number)));
  map.on("moveend", draw).on("click", ({ latlng }) => {
    const feature = features.nearest(latlng, REACH_PX / 2 ** map.getZoom(), clickable);
    if (feature >= 0) choose(feature);
  });
  part("form").addEventListener("submit", event => {
    event.preventDefault();
    if (part("input").value.trim()) find(part("input").value);
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-find]")) find(target.dataset.find || target.textContent, Boolean(groups));
  });
  switchTo(0);
})();
