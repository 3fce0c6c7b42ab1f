import { defineConfig } from "vite";

const MARK = "@generated from web/src by `npm run build`. The licences of the libraries in it are in licences.md.";

export default defineConfig({
  base: "./",
  build: {
    license: { fileName: "licences.md" },
    chunkSizeWarningLimit: 1000,
    modulePreload: false,
    rolldownOptions: {
      output: { entryFileNames: "studio.js", assetFileNames: "studio[extname]", postBanner: `/* ${MARK} */` },
    },
  },
});
