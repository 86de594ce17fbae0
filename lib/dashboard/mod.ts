/** The dashboard: a read-only server on the report folder, and the same views as one file. */
export { type Dashboard, type DashboardOptions, serveDashboard } from "./server.ts";
export { renderHtml } from "./single_file.tsx";
