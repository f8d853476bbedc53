import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/shell.css";
import "./styles/controls.css";
import "./styles/tables.css";
import "./styles/screens.css";
import { QueryClientProvider } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { Gate } from "./access/gate.tsx";
import { queryClient } from "./live/use-live.ts";
import { Shell } from "./shell/shell.tsx";

createRoot(document.getElementById("root") as HTMLElement).render(
  <QueryClientProvider client={queryClient}>
    <Gate>
      <Shell />
    </Gate>
  </QueryClientProvider>,
);
