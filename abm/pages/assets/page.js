document.querySelectorAll("figure").forEach(async (figure) => {
  const { spec, csv } = JSON.parse(figure.querySelector("script").textContent);
  const title = figure.querySelector("h3").textContent;
  const options = { actions: false, renderer: "svg" };
  const { view } = await vegaEmbed(figure.querySelector(".chart"), spec, options);
  const picture = async () => {
    const titled = { ...spec, title: { text: title, anchor: "start" }, width: 640 };
    return (await vegaEmbed(document.createElement("div"), titled, options)).view.toSVG();
  };
  figure.querySelectorAll(".downloads a").forEach((link) => {
    link.addEventListener("click", async (event) => {
      event.preventDefault();
      const format = link.dataset.format;
      const content = format === "csv" ? csv : await picture();
      const type = format === "csv" ? "text/csv" : "image/svg+xml";
      const download = document.createElement("a");
      download.href = URL.createObjectURL(new Blob([content], { type }));
      download.download = `${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.${format}`;
      download.click();
    });
  });
  figure.dataset.drawn = view.width() > 0;
});
