import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  logLevel: "warn",
  build: {
    outDir: "../../dist/dashboard",
    emptyOutDir: true,
    // The first versions with light-dark(), which the themes are made of.
    target: ["chrome123", "firefox120", "safari17.5"],
    // One script, so that a tab which stays open through an upgrade never asks for a file that is gone.
    chunkSizeWarningLimit: 800,
    license: { fileName: "licenses.txt" },
  },
});
