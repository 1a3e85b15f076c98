// Draws what portal/ui/charts.py describes. Numbers here only place pixels: the exact ones are in each chart's table.

(() => {
  const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const numbers = (places) =>
    new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: places });

  function hatched(colour) {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
    const pen = tile.getContext("2d");
    pen.fillStyle = colour;
    pen.fillRect(0, 0, 6, 6);
    Object.assign(pen, { strokeStyle: "rgb(255 255 255 / 60%)", lineWidth: 1.5 });
    for (const shift of [-6, 0, 6]) {
      pen.moveTo(shift - 1, 7);
      pen.lineTo(shift + 7, -1);
    }
    pen.stroke();
    return pen.createPattern(tile, "repeat");
  }

  function dataset(series, spec) {
    const colour = token(`chart-${series.colour}`);
    const shared = {
      label: series.label,
      data: series.values.map((value) => (value === null ? null : Number(value) * (series.below ? -1 : 1))),
      yAxisID: series.secondAxis ? "second" : "y",
      borderColor: colour,
    };
    if (series.kind === "bar") {
      const stripes = hatched(colour);
      const dense = spec.labels.length > 60;
      return {
        ...shared, type: "bar", order: 2, stack: spec.stacked ? "bars" : series.label, maxBarThickness: 44,
        borderRadius: dense ? 0 : 2, categoryPercentage: dense ? 1 : 0.8, barPercentage: dense ? 0.85 : 0.92,
        backgroundColor: ({ dataIndex }) => (spec.estimated.includes(dataIndex) ? stripes : colour),
      };
    }
    const alone = ({ dataIndex: at }) => (shared.data[at - 1] ?? shared.data[at + 1] ?? null) === null;
    return {
      ...shared, type: "line", order: 1, stack: series.label, backgroundColor: colour, borderWidth: 2,
      pointRadius: (point) => (alone(point) ? 3 : 0), pointHoverRadius: 4,
      stepped: series.kind === "step" && "middle", borderDash: series.kind === "dashed" ? [4, 4] : [],
    };
  }

  // A gap gets a band of its own, so that it cannot be mistaken for a zero.
  const gapBands = (gaps, count) => ({
    id: "gaps",
    beforeDatasetsDraw({ ctx, chartArea, scales }) {
      const width = chartArea.width / count;
      ctx.save();
      for (const index of gaps) {
        const left = scales.x.getPixelForValue(index) - width / 2;
        ctx.fillStyle = token("bad-soft");
        ctx.fillRect(left, chartArea.top, width, chartArea.height);
        ctx.fillStyle = token("bad");
        ctx.fillRect(left, chartArea.bottom - 3, width, 3);
      }
      ctx.restore();
    },
  });

  function valueAxis(unit, options) {
    return {
      border: { display: false },
      title: { display: Boolean(unit) && unit !== "€", text: unit },
      ticks: { maxTicksLimit: 7, maxRotation: 0, autoSkipPadding: 12, callback: (value) => (unit === "€" ? "€ " : "") + numbers(4).format(value) },
      ...options,
    };
  }

  // Gives the second axis the first one's grid lines, so that a negative price lies below the same zero line.
  function alignZeros(axis) {
    const first = axis.chart.scales.y;
    const { min, max } = axis.getMinMax(false);
    if (first.ticks.length < 2 || first.max <= 0 || (min < 0 && first.min >= 0)) return;
    const firstStep = first.ticks[1].value - first.ticks[0].value;
    const needed = firstStep * Math.max(max / first.max, min < 0 ? min / first.min : 0);
    if (!(needed > 0)) return;
    const magnitude = 10 ** Math.floor(Math.log10(needed));
    const ratio = ([1, 2, 2.5, 4, 5, 10].find((step) => step * magnitude >= needed) * magnitude) / firstStep;
    const ticks = first.ticks.map(({ value }) => ({ value: value * ratio }));
    Object.assign(axis, { ticks, min: first.min * ratio, max: first.max * ratio });
  }

  function drawChart(canvas, spec) {
    const second = spec.series.find((series) => series.secondAxis);
    const hasBars = spec.series.some((series) => series.kind === "bar");
    const scales = {
      x: {
        stacked: spec.stacked, offset: hasBars, grid: { display: false },
        ticks: { maxRotation: 0, autoSkip: !spec.horizontal, autoSkipPadding: 14, callback: (index) => spec.ticks[index] },
      },
      y: valueAxis(spec.series.find((series) => !series.secondAxis)?.unit, {
        stacked: spec.stacked, beginAtZero: hasBars,
        grid: { color: ({ tick }) => token(tick?.value === 0 ? "control" : "line") },
      }),
    };
    if (second) scales.second = valueAxis(second.unit, { position: "right", grid: { display: false }, afterBuildTicks: alignZeros });
    if (spec.horizontal) [scales.x, scales.y] = [scales.y, scales.x];
    const describe = ({ datasetIndex, dataIndex }) => {
      const series = spec.series[datasetIndex];
      const text = series.texts[dataIndex];
      return ` ${series.label}: ${series.unit === "€" ? `€ ${text}` : `${text} ${series.unit}`}`;
    };
    new Chart(canvas, {
      data: { labels: spec.labels, datasets: spec.series.map((series) => dataset(series, spec)) },
      plugins: [gapBands(spec.gaps, spec.labels.length)],
      options: {
        animation: false, maintainAspectRatio: false, scales, indexAxis: spec.horizontal ? "y" : "x",
        interaction: { mode: "index", intersect: false, axis: spec.horizontal ? "y" : "x" },
        plugins: {
          legend: { display: false },
          tooltip: { backgroundColor: token("deep"), padding: 10, callbacks: { label: describe } },
        },
        onHover: (_event, [hit]) => { canvas.style.cursor = hit && spec.links[hit.index] ? "pointer" : ""; },
        onClick: (event, [hit]) => {
          // A tap shows the tooltip. On a touch screen the table's links lead on.
          if (hit && spec.links[hit.index] && event.native.pointerType !== "touch") location.assign(spec.links[hit.index]);
        },
      },
    });
  }

  function drawAll() {
    Object.assign(Chart.defaults, { color: token("muted") });
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    for (const canvas of document.querySelectorAll("canvas[data-chart]")) {
      if (!Chart.getChart(canvas)) drawChart(canvas, JSON.parse(document.getElementById(canvas.dataset.chart).textContent));
    }
  }

  document.fonts.ready.then(drawAll);
  document.addEventListener("htmx:afterSettle", drawAll);
})();
