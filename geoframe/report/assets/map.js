// Draws the layers that web_map.py describes. Users' text enters the page only as text nodes.
function geoframeMap(map, data) {
  const add = (parent, tag, text, name) => {
    const node = L.DomUtil.create(tag, name || "", parent);
    node.textContent = text || "";
    return node;
  };
  const panel = (position) => {
    const node = add(null, "div", "", "gf-panel");
    Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
    return node;
  };
  window.geoframe = { map };
  document.title = data.title;
  const title = panel("topright");
  add(title, "h1", data.title);
  add(title, "p", data.subtitle);
  const legend = panel("bottomright");
  const bounds = L.latLngBounds([]);
  for (const layer of data.layers) {
    const group = L.featureGroup();
    layer.parts.forEach((part, index) => {
      const feature = layer.feature[index];
      const symbol = layer.symbols[layer.symbol[feature]];
      const shape = part.length === 1
        ? L.circleMarker(part[0], { radius: symbol.size, color: symbol.colour, fill: !symbol.hollow })
        : L.polyline(part, { weight: symbol.size, color: symbol.colour, dashArray: symbol.dashed ? "2 8" : null });
      const details = () => {
        const table = add(null, "table");
        layer.headings.forEach((heading, column) => {
          const row = add(table, "tr");
          add(row, "th", heading);
          add(row, "td", layer.values[column][feature]);
        });
        return table;
      };
      shape.bindTooltip(details, { sticky: true }).bindPopup(details).addTo(group);
    });
    bounds.extend(group.getBounds());
    if (layer.shown) group.addTo(map);
    add(legend, "h2", layer.name);
    for (const symbol of layer.symbols) {
      const row = add(legend, "div");
      add(row, "i").style.borderTop = `${symbol.size}px ${symbol.dashed ? "dotted" : "solid"} ${symbol.colour}`;
      add(row, "span", symbol.label);
    }
  }
  map.fitBounds(bounds);
}
