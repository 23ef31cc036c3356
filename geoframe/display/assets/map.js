// Draws the layers that web_map.py describes. Users' text enters the page only as text nodes.
function geoframeMap(map, data) {
  "use strict";
  const TILES = { "USGS topographic": "USGSTopo", "USGS imagery": "USGSImageryOnly" };
  const MOST_NAMES = 60, MOST_CAPTIONS = 30;

  function add(parent, tag, text = "", name = "") {
    const node = L.DomUtil.create(tag, name, parent);
    node.textContent = text;
    return node;
  }

  // The map and its legend paint with the same two functions.
  function stroke(pen, { colour, width, dashes }, share = 1) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width * share, lineJoin: "round" });
    pen.lineCap = dashes ? "butt" : "round";
    pen.setLineDash(dashes || []);
    pen.stroke();
  }

  function paintLine(pen, parts, strokes, share) {
    pen.beginPath();
    for (const part of parts) {
      pen.moveTo(part[0].x - 0.01, part[0].y); // a line shorter than a pixel still leaves a dot
      for (const point of part) pen.lineTo(point.x, point.y);
    }
    for (const pass of strokes) stroke(pen, pass, share);
  }

  function paintPoint(pen, { x, y }, symbol, share = 1) {
    pen.beginPath();
    for (const [right, up] of symbol.corners) pen.lineTo(x + right * share, y - up * share);
    pen.closePath();
    pen.fillStyle = symbol.fill;
    pen.fill();
    stroke(pen, symbol.edge, share);
  }

  // Symbols are slimmer on a crowded or a small map, and grow to full size as the reader zooms in.
  let wholeZoom = 0, smallness = 1;
  const shareOf = (slimness) => Math.min(1, slimness * smallness * 1.5 ** Math.max(0, map.getZoom() - wholeZoom));
  const Line = L.Polyline.extend({
    _updatePath() {
      if (!this._renderer._drawing || !this._parts.length) return;
      paintLine(this._renderer._ctx, this._parts, this.options.strokes, shareOf(this.options.slimness));
    },
  });
  const Point = L.CircleMarker.extend({
    _updatePath() {
      if (this._renderer._drawing) paintPoint(this._renderer._ctx, this._point, this.symbol, shareOf(this.source.slimness));
    },
  });

  const valueOf = (field, row) => field.texts[field.codes[row]];
  const nameOf = ({ source, row }) => valueOf(source.fields[0], row);

  function details(shape) {
    const table = add(null, "table", "", "gf-details");
    const line = (heading, text) => {
      const row = add(table, "tr");
      add(row, "th", heading);
      add(row, "td", text);
    };
    for (const field of shape.source.fields) {
      const text = valueOf(field, shape.row);
      if (text) line(field.heading, text);
    }
    if (shape.source.points) {
      const hidden = shape.source.shapes.filter(
        (other) => other !== shape && other.getLatLng().equals(shape.getLatLng()),
      );
      if (hidden.length) line("Also here", hidden.slice(0, 30).map(nameOf).join(", ") + (hidden.length > 30 ? "…" : ""));
    }
    return table;
  }

  const tooltip = L.tooltip({ direction: "auto", offset: [12, 0], opacity: 0.96 });
  function openPopup(shape, place) {
    tooltip.remove();
    const room = { maxWidth: 320, maxHeight: Math.max(120, map.getSize().y - 90) };
    map.openPopup(details(shape), shape.source.points ? shape.getLatLng() : place, room);
    highlight(shape);
  }

  // A line shows how far it runs, and a point shows the line of the same id, such as a tag's route.
  const chosen = L.layerGroup().addTo(map);
  map.on("popupclose", () => chosen.clearLayers());
  function linesOf(shape) {
    if (!shape.source.points) return [shape];
    const isKin = (source) => !source.points && source.fields[0]?.heading === shape.source.fields[0].heading;
    return data.layers.filter(isKin).flatMap((source) => source.shapes.filter((line) => nameOf(line) === nameOf(shape)));
  }

  function highlight(shape) {
    chosen.clearLayers();
    for (const line of linesOf(shape)) {
      const width = Math.max(10, line.symbol.size + 7);
      const strokes = [{ colour: "#00c8e055", width }];
      chosen.addLayer(new Line(line.getLatLngs(), { renderer, interactive: false, strokes, weight: width, slimness: 1 }));
    }
  }

  function build(source, renderer) {
    const parts = source.symbol.map(() => []);
    let at = 0, x = 0, y = 0;
    source.vertices.forEach((count, part) => {
      const line = [];
      while (line.length < count) {
        x += source.steps[at++];
        y += source.steps[at++];
        line.push(L.latLng(y / data.stepsPerDegree, x / data.stepsPerDegree));
      }
      parts[source.feature[part]].push(line);
    });
    const interactive = source.fields.length > 0;
    // Outlines all go underneath, or a run of short reaches would look like a string of beads.
    const outlines = [];
    source.shapes = parts.map((lines, row) => {
      const symbol = source.symbols[source.symbol[row]];
      const [first, ...rest] = symbol.strokes;
      const line = (strokes, interactive) =>
        new Line(lines, { renderer, interactive, strokes, weight: first.width, slimness: source.slimness });
      if (!source.points && rest.length) outlines.push(line([first], false));
      const shape = source.points
        ? new Point(lines[0][0], { renderer, interactive, radius: symbol.size + 1, weight: 2 })
        : line(rest.length ? rest : [first], interactive);
      return Object.assign(shape, { source, row, symbol });
    });
    source.group = L.featureGroup(outlines.concat(source.shapes))
      .on("click", (event) => openPopup(event.propagatedFrom, event.latlng))
      .on("mouseover", (event) => {
        if (!L.Browser.mobile) tooltip.setContent(details(event.propagatedFrom)).setLatLng(event.latlng).addTo(map);
      })
      .on("mouseout", () => tooltip.remove());
  }

  // Layers lie in the order that they were added, so those above a changed one go on again.
  function restack(from) {
    for (const source of data.layers.slice(from)) {
      source.group.remove();
      if (source.box.checked) source.group.addTo(map);
      source.box.closest("section").classList.toggle("gf-off", !source.box.checked);
    }
    writeNames();
  }

  const names = L.layerGroup();
  function writeNames() {
    names.clearLayers();
    writeCaptions(namePoints());
  }

  function write(text, place, iconAnchor, className) {
    const html = add(null, "span", text);
    const icon = L.divIcon({ html, className: `gf-name ${className}`, iconSize: null, iconAnchor });
    L.marker(place, { icon, interactive: false, keyboard: false }).addTo(names);
    return html;
  }

  // Spots on both sides of a line, clear of its bends, with the nearest to it first.
  function besideLine(line, width, screen) {
    const dots = [line[0]];
    for (const next of line) {
      while (dots.length < 20000 && dots.at(-1).distanceTo(next) >= 6) {
        const last = dots.at(-1);
        dots.push(last.add(next.subtract(last).multiplyBy(6 / last.distanceTo(next))));
      }
    }
    const span = Math.ceil(width / 5);
    const starts = [...dots.keys()].filter((at) => dots[at + span] && screen.contains(dots[at]));
    return [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8].flatMap((share) => {
      if (!starts.length) return [];
      const start = starts[Math.floor(share * starts.length)];
      const stretch = dots.slice(start, start + span + 1);
      const chord = stretch.at(-1).subtract(stretch[0]), middle = stretch[0].add(chord.divideBy(2));
      const angle = Math.atan(chord.y / (chord.x || 1e-9)), across = L.point(-Math.sin(angle), Math.cos(angle));
      const bends = stretch.map((dot) => (dot.x - middle.x) * across.x + (dot.y - middle.y) * across.y);
      return [Math.min(...bends) - 11, Math.max(...bends) + 11]
        .map((offset) => ({ at: middle.add(across.multiplyBy(offset)), angle, cost: Math.abs(offset) }));
    }).filter((spot) => spot.cost < 30).sort((one, other) => one.cost - other.cost);
  }

  // A stream's name runs along the part of it that is in view, and an area's lies level in it.
  function writeCaptions(taken) {
    const screen = L.bounds([0, 0], map.getSize());
    const bold = data.layers.filter((source) => source.box.checked && !source.points && !source.background && !source.context);
    const ink = bold.flatMap((source) => source.shapes.filter((shape) => map.getBounds().intersects(shape.getBounds())))
      .slice(0, 1000).flatMap((shape) => shape.getLatLngs().flat().map((place) => map.latLngToContainerPoint(place)));
    let room = MOST_CAPTIONS * Math.min(1, map.getSize().x / 800);
    for (const { text, places, ofStream } of data.layers.flatMap((source) => (source.box.checked ? source.captions : []))) {
      const line = places.map((place) => map.latLngToContainerPoint(place));
      if (room < 1 || !screen.intersects(L.bounds(line))) continue;
      const isArea = line.length === 1, width = (isArea ? 8 : 6.2) * text.length;
      const level = [0, 18, -18].map((down) => ({ at: line[0].add([0, down]), angle: 0 }));
      for (const { at, angle } of isArea ? level : besideLine(line, width, screen)) {
        const steps = Math.ceil(width / 10), step = L.point(Math.cos(angle), Math.sin(angle)).multiplyBy(width / steps);
        const boxes = Array.from({ length: steps + 1 }, (_, index) => at.add(step.multiplyBy(index - steps / 2)))
          .map((dot) => L.bounds(dot.subtract([6, 6]), dot.add([6, 6])));
        if (!boxes.every((box) => screen.contains(box) && !taken.some((other) => other.overlaps(box)))) continue;
        if (!isArea && boxes.some((box) => ink.some((dot) => box.contains(dot)))) continue;
        taken.push(...boxes);
        const html = write(text, map.containerPointToLatLng(at), [0, 0], ofStream ? "gf-stream" : "gf-area");
        html.style.transform = `translate(-50%, -50%) rotate(${angle}rad)`;
        room--;
        break;
      }
    }
  }

  // Gives the boxes that the points and their names take up.
  function namePoints() {
    const view = map.getBounds();
    const subjects = data.layers.filter((source) => source.box.checked && !source.background).reverse();
    const inView = (shape) => (shape.source.points ? view.contains(shape.getLatLng()) : view.intersects(shape.getBounds()));
    const seen = subjects.filter((source) => source.named && source.points).flatMap((source) => source.shapes.filter(inView));
    if (!seen.length || seen.length > MOST_NAMES * Math.min(1, map.getSize().x / 800) ** 2) return [];
    const pixel = (place) => map.latLngToContainerPoint(place);
    const ink = subjects.filter((source) => !source.points)
      .flatMap((source) => source.shapes.filter(inView).flatMap((shape) => shape.getLatLngs().flat().map(pixel)));
    const spots = seen.map((shape) => pixel(shape.getLatLng()));
    const taken = spots.map((spot) => L.bounds(spot.subtract([5, 5]), spot.add([5, 5])));
    const screen = L.bounds([0, 0], map.getSize());
    const written = new Set();
    seen.forEach((shape, index) => {
      const name = nameOf(shape), width = 6.2 * name.length;
      // Of the sides where a name covers no point or other name, take the one with the fewest lines.
      const [box] = [[9, -6], [-9 - width, -6], [3, -19], [3, 7], [-3 - width, -19], [-3 - width, 7]]
        .map((offset) => L.bounds(spots[index].add(offset), spots[index].add(offset).add([width, 12])))
        .filter((side) => screen.contains(side) && !taken.some((other) => other.overlaps(side)))
        .map((side) => Object.assign(side, { covered: ink.filter((dot) => side.contains(dot)).length }))
        .sort((one, other) => one.covered - other.covered);
      if (!box || written.has(name)) return;
      written.add(name);
      taken.push(box);
      write(name, shape.getLatLng(), spots[index].subtract(box.min), "");
    });
    return taken;
  }

  function addLegend(key, source) {
    const section = add(key, "section");
    section.classList.toggle("gf-short", source.symbols.length < 3);
    const label = add(section, "label");
    source.box = Object.assign(add(label, "input"), { type: "checkbox", checked: source.shown });
    source.box.onchange = () => restack(data.layers.indexOf(source));
    add(label, "span", source.name);
    for (const symbol of source.symbols) {
      const entry = add(section, "div", "", "gf-entry");
      const pen = Object.assign(add(entry, "canvas"), { width: 90, height: 57 }).getContext("2d");
      pen.scale(3, 3);
      if (source.points) paintPoint(pen, { x: 15, y: 10 }, symbol);
      else paintLine(pen, [[{ x: 5, y: 10 }, { x: 25, y: 10 }]], symbol.strokes);
      add(entry, "span", symbol.label);
    }
  }

  function addSearch(key) {
    const sources = data.layers.filter((source) => source.searchable).reverse();
    if (!sources.length) return;
    const form = add(key, "form");
    const box = Object.assign(add(form, "input"), { type: "search", placeholder: "Find by id" });
    box.setAttribute("aria-label", box.placeholder);
    box.setAttribute("list", "gf-ids");
    const list = Object.assign(add(form, "datalist"), { id: "gf-ids" });
    const answer = add(form, "p", "", "gf-note");
    answer.setAttribute("role", "status");
    const wanted = () => box.value.trim().toLowerCase();
    const matches = (text = wanted()) =>
      sources.flatMap((source) => source.shapes.filter((shape) => nameOf(shape).toLowerCase().includes(text)));
    const isExact = (shape) => `, ${nameOf(shape).toLowerCase()}, `.includes(`, ${wanted()}, `);

    function find() {
      if (!wanted()) return;
      const found = matches();
      const exact = found.filter(isExact);
      const choices = exact.length ? exact : found;
      const count = new Set(choices.map(nameOf)).size;
      answer.textContent = count === 1 ? "" : count ? `${count} ids match. This is the first.` : "No id matches.";
      if (!count) return;
      const shape = choices.find((choice) => choice.source.box.checked) || choices[0];
      if (!shape.source.box.checked) shape.source.box.click();
      const line = shape.source.points ? [shape.getLatLng()] : shape.getLatLngs().flat();
      const extent = linesOf(shape).reduce((all, each) => all.extend(each.getBounds()), L.latLngBounds(line));
      map.fitBounds(extent, { maxZoom: 14, padding: [40, 40], animate: false });
      openPopup(shape, line[line.length >> 1]);
    }

    box.oninput = (event) => {
      answer.textContent = "";
      if (event.inputType === "insertReplacementText") return find(); // chosen from the list
      const ids = wanted() ? [...new Set(matches().slice(0, 40).map(nameOf))] : [];
      list.replaceChildren(...ids.map((value) => Object.assign(add(null, "option"), { value })));
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      find();
    };
  }

  function addTiles(key) {
    const form = add(key, "form");
    const choice = add(form, "select");
    choice.setAttribute("aria-label", "Background");
    choice.add(new Option("No background", ""));
    for (const [name, service] of Object.entries(TILES)) choice.add(new Option(name, service));
    const answer = add(form, "p", "", "gf-note");
    let tiles = L.layerGroup();
    choice.onchange = () => {
      tiles.remove();
      answer.textContent = "";
      if (!choice.value) return;
      const address = `https://basemap.nationalmap.gov/arcgis/rest/services/${choice.value}/MapServer/tile/{z}/{y}/{x}`;
      tiles = L.tileLayer(address, { maxNativeZoom: 16, className: "gf-faded", attribution: "USGS The National Map" })
        .once("tileerror", () => (answer.textContent = "Some tiles did not load. They need a network, and cover the United States."))
        .addTo(map);
    };
  }

  const page = add(document.body, "div", "", "gf-page");
  if (!data.embedded) {
    const head = add(page, "header", "", "gf-head");
    add(head, "h1", data.title);
    if (data.subtitle) add(head, "p", data.subtitle);
  }
  page.append(map.getContainer());
  const key = add(page, "aside", "", "gf-key");
  addSearch(key);
  for (const source of [...data.layers].reverse()) addLegend(key, source);
  addTiles(key);
  for (const note of data.notes) add(key, "p", note, "gf-note");

  const renderer = L.canvas({ tolerance: L.Browser.mobile ? 9 : 3 });
  const bounds = L.latLngBounds([]);
  for (const source of data.layers) {
    build(source, renderer);
    if (source.shown && !source.context) bounds.extend(source.group.getBounds());
  }
  function fit() {
    map.invalidateSize({ animate: false });
    if (!bounds.isValid()) return;
    wholeZoom = map.getBoundsZoom(bounds);
    const across = map.project(bounds.getNorthEast(), wholeZoom).distanceTo(map.project(bounds.getSouthWest(), wholeZoom));
    smallness = across < 1 ? 1 : Math.min(1, Math.max(0.65, across / 800));
    map.fitBounds(bounds, { padding: [20, 20], maxZoom: 16, animate: false });
  }
  map.options.zoomSnap = 0;
  map.attributionControl.setPrefix(false);
  L.control.scale({ maxWidth: 130 }).addTo(map);
  fit();
  restack(0);
  names.addTo(map);
  map.options.zoomSnap = 0.25;
  map.on("moveend", writeNames);
  writeNames();

  // A notebook may load the page before it gives it any room.
  let fitted = map.getSize().x > 0 && map.getSize().y > 0;
  new ResizeObserver(() => {
    if (fitted) map.invalidateSize({ animate: false });
    else fit();
    fitted = fitted || (map.getSize().x > 0 && map.getSize().y > 0);
  }).observe(map.getContainer());

  // In a report the wheel scrolls the page, until the reader clicks the map.
  if (data.embedded) map.once("focus", () => map.scrollWheelZoom.enable()).scrollWheelZoom.disable();
  window.geoframe = { map, layers: data.layers };
}
