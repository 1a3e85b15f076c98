"use strict";

SwaggerUIBundle({
  dom_id: "#api-docs",
  url: document.getElementById("api-docs").dataset.schema,
  defaultModelsExpandDepth: -1,
  // Otherwise it asks swagger.io for a badge.
  validatorUrl: null,
});
