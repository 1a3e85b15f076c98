// Draws what portal/customer/heat_map.py describes: days across, hours down.

(() => {
  const SHADES = [[243, 247, 238], [143, 207, 191], [15, 125, 123], [14, 47, 54]];
  const NO_DATA = "#d9d6d6";
  const MARGIN = { left: 42, bottom: 22 };

  function shade(share) {
    const position = Math.min(share, 0.999) * (SHADES.length - 1);
    const [from, to] = SHADES.slice(Math.floor(position));
    return `rgb(${from.map((channel, at) => channel + (to[at] - channel) * (position % 1))})`;
  }

  function draw(canvas, spec) {
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const cell = { width: (width - MARGIN.left) / spec.days.length, height: (height - MARGIN.bottom) / 24 };
    spec.days.forEach((hours, day) => hours.forEach((value, hour) => {
      pen.fillStyle = value === null ? NO_DATA : shade(value / (spec.highest || 1));
      pen.fillRect(MARGIN.left + day * cell.width, hour * cell.height, cell.width + 0.6, cell.height + 0.6);
    }));
    const style = getComputedStyle(canvas);
    Object.assign(pen, { font: `12px ${style.fontFamily}`, fillStyle: style.getPropertyValue("--muted"), textBaseline: "top" });
    for (let hour = 0; hour < 24; hour += 3) pen.fillText(spec.hours[hour], 0, hour * cell.height);
    spec.months.forEach(([day, name], month) => {
      if (width > 480 || month % 2 === 0) pen.fillText(name, MARGIN.left + day * cell.width, height - 14);
    });
    return cell;
  }

  function attach(canvas) {
    const spec = JSON.parse(document.getElementById(canvas.dataset.heatMap).textContent);
    const numbers = new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: 1 });
    let cell = draw(canvas, spec);
    new ResizeObserver(() => { cell = draw(canvas, spec); }).observe(canvas.parentElement);
    const place = (event) => [Math.floor((event.offsetX - MARGIN.left) / cell.width), Math.floor(event.offsetY / cell.height)];
    canvas.onpointermove = (event) => {
      const [day, hour] = place(event);
      const value = spec.days[day]?.[hour];
      const amount = value === null ? "–" : `${numbers.format(value / 1000)} ${spec.unit}`;
      document.getElementById("heat-map-readout").textContent =
        value === undefined ? "" : `${spec.dayLabels[day]}, ${spec.hours[hour]}: ${amount}`;
    };
    canvas.onclick = (event) => {
      const [day] = place(event);
      if (!spec.days[day]) return;
      const date = new Date(Date.parse(spec.firstDay) + day * 86400000).toISOString().slice(0, 10);
      location.assign(spec.firstLink.replace(spec.firstDay, date));
    };
  }

  const attachAll = () => document.querySelectorAll("canvas[data-heat-map]").forEach(attach);
  document.fonts.ready.then(attachAll);
  document.addEventListener("htmx:afterSettle", attachAll);
})();
