import { useEffect, useEffectEvent, useRef, useState } from "react";
import uPlot from "uplot";
import { useAtom } from "../state/atom.ts";
import { formatTime, none } from "../text/format.ts";
import { isDark } from "./theme.ts";

export interface Series {
  label: string;
  /** The name of the state whose colour it has. */
  tone: string;
  values: (number | null)[];
}

interface ChartProps {
  title: string;
  /** In seconds. */
  times: number[];
  series: Series[];
  format(value: number): string;
  /** The axis reaches at least this high. */
  top: number;
  isCapped?: boolean;
}

const height = 128;
/** In seconds. Those of uPlot have gaps that leave a narrow chart with one tick. */
const tickSteps = [
  15,
  30,
  60,
  120,
  300,
  600,
  900,
  1800,
  ...[1, 2, 3, 6, 12, 24, 48, 96, 168, 240, 360].map((hours) => hours * 3600),
];

function formatTick(seconds: number, stepSeconds: number): string {
  const text = formatTime(seconds * 1000);
  return stepSeconds >= 86_400 ? text.slice(5, 10) : text.slice(11, stepSeconds < 60 ? 19 : 16);
}

/** The legend has the latest values, or those under the pointer. */
export function Chart({ title, times, series, format, top, isCapped }: ChartProps) {
  const [figure, box, plot] = [useRef<HTMLElement>(null), useRef<HTMLDivElement>(null), useRef<uPlot>(null)];
  const [pointed, setPointed] = useState<number>();
  const dark = useAtom(isDark);

  const create = useEffectEvent((element: HTMLElement, grid: string) => {
    // A canvas cannot read the theme's variables, so the colours are taken from the legend.
    const colours = [...(figure.current?.querySelectorAll(".dot") ?? [])].map(
      (dot) => getComputedStyle(dot, "::before").backgroundColor,
    );
    const { color, fontFamily } = getComputedStyle(element);
    const axis = { stroke: color, font: `11px ${fontFamily}`, ticks: { show: false }, gap: 4 };
    const options: uPlot.Options = {
      width: element.clientWidth,
      height,
      padding: [8, 17, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      hooks: { setCursor: [({ cursor }) => setPointed(cursor.idx ?? undefined)] },
      scales: { y: { range: (_, __, most) => [0, isCapped ? top : Math.max(top, (most ?? 0) * 1.1)] } },
      axes: [
        {
          ...axis,
          size: 22,
          space: 52,
          incrs: tickSteps,
          grid: { show: false },
          values: (_, ticks, __, ___, step) => ticks.map((tick) => formatTick(tick, step)),
        },
        {
          ...axis,
          size: 50,
          space: 28,
          grid: { stroke: grid, width: 1 },
          values: (_, ticks) => ticks.map((tick) => (tick === 0 ? "0" : format(tick))),
        },
      ],
      series: [
        {},
        ...colours.map((stroke, index) => ({
          stroke,
          width: 1.5,
          fill: index === 0 ? stroke.replace("rgb(", "rgba(").replace(")", ", 0.1)") : undefined,
          // A step between two quiet ones has no line to show it.
          points: {
            show: false,
            size: 4,
            fill: stroke,
            filter: ({ data }: uPlot) =>
              [...(data[index + 1] ?? [])].flatMap((value, at, all) =>
                value != null && all[at - 1] == null && all[at + 1] == null ? [at] : [],
              ),
          },
        })),
      ],
    };
    return new uPlot(options, [times, ...series.map(({ values }) => values)], element);
  });

  useEffect(() => {
    const element = box.current as HTMLElement;
    const chart = create(element, dark ? "#ffffff12" : "#00000010");
    plot.current = chart;
    const observer = new ResizeObserver(() => {
      if (element.clientWidth !== chart.width) chart.setSize({ width: element.clientWidth, height });
    });
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, [dark, box, plot]);

  useEffect(() => plot.current?.setData([times, ...series.map(({ values }) => values)]), [times, series, plot]);

  return (
    <figure className="panel chart" ref={figure}>
      <figcaption>
        <h2>{title}</h2>
        {pointed !== undefined && <span className="faint">{formatTime((times[pointed] ?? 0) * 1000).slice(5)}</span>}
      </figcaption>
      <div className="legend">
        {series.map(({ label, tone, values }) => {
          const value = pointed === undefined ? values.at(-1) : values[pointed];
          return (
            <span key={label} className={`dot ${tone}`}>
              {label} <b>{value == null ? none : format(value)}</b>
            </span>
          );
        })}
      </div>
      <div className="plot" ref={box} role="img" aria-label={`${title} over time`} />
    </figure>
  );
}
