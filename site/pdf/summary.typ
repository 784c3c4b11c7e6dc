// The layout of the PDF summary. Every text arrives as a string in `data`, and none is ever read as markup.
#let data = json(bytes(sys.inputs.data))
#let (ink, muted, rule, shade) = (rgb("#1f3a5f"), rgb("#555b63"), rgb("#c5cad1"), rgb("#eef2f6"))
#let alarm = rgb("#a3200f")

#set document(title: data.title, author: data.authors, description: data.subtitle, keywords: data.keywords)
#if data.run_file != none {
  pdf.attach(data.run_file, relationship: "source", mime-type: "application/octet-stream", description: data.footer)
}
#set text(font: "Libertinus Serif", size: 10.5pt, lang: data.language, region: "CH", number-type: "lining")
#set par(leading: 0.55em, spacing: 0.9em)
#set heading(numbering: "1")
#show heading: set text(fill: ink, size: 13pt)
#show heading: set block(above: 1.7em, below: 0.8em)
// A long id or file name has no place at which a line could break.
#let loose(word) = word.text.clusters().map(box).join()
#show regex("\S{30,}"): loose

#let stamp = if data.stamp != none {
  box(stroke: 0.8pt + alarm, inset: (x: 5pt, y: 3.5pt), text(fill: alarm, weight: "bold", upper(data.stamp)))
}
#set page(
  paper: "a4",
  margin: (left: 24mm, right: 18mm, top: 25mm, bottom: 22mm),
  header: context {
    set text(size: 8.5pt, fill: muted)
    grid(columns: (1fr, auto), align: horizon, column-gutter: 1em, if here().page() > 1 { data.short_title }, stamp)
  },
  footer: context {
    set text(size: 8.5pt, fill: muted)
    line(length: 100%, stroke: 0.4pt + rule)
    v(-0.4em)
    grid(columns: (1fr, auto), data.footer, counter(page).display("1 / 1", both: true))
  },
)

#let cell(own) = if type(own) == str { own } else {
  text(weight: if own.strong { "bold" } else { "regular" }, fill: if own.alarm { alarm } else { black }, own.text)
  if own.aside != "" { text(size: 0.88em, fill: muted, weight: "regular", " " + own.aside) }
}

// Only a word that may not fit its column is broken, so that names stay whole.
// The pattern is made once, since that takes longer than setting a cell.
#let long-word = regex("\p{L}{13,}")
#let entry(own) = {
  show long-word: set text(hyphenate: true)
  cell(own)
}

#let caption(words) = block(sticky: true, above: 1.3em, below: 0.6em, text(weight: "bold", size: 10pt, words))
#let note(words) = block(above: 0.8em, text(size: 8.5pt, fill: muted, words))

// No column is narrower than the longest word of its heading, and the others share what is left by their weights.
#let widths(columns) = {
  let longest(column) = calc.max(..(column.title + " " + column.unit).split(regex("[ -]")).map(word => {
    calc.min(measure(text(weight: "bold", word + "-")).width, 30mm)
  }))
  let least = columns.map(column => longest(column) + 7pt)
  let spare = 168mm - least.sum()
  if spare < 0mm { return least.map(width => width / 1mm * 1fr) }
  let total = columns.map(column => column.width).sum()
  let wanted = columns.zip(least).map(((column, width)) => calc.max(0mm, 168mm * column.width / total - width) + 0.01mm)
  least.zip(wanted).map(((width, more)) => (width + spare * (more / wanted.sum())) / 1mm * 1fr)
}

#let listing(own) = {
  if own.caption != "" { caption(own.caption) }
  set text(size: if own.small { 8.5pt } else { 9pt }, number-width: "tabular")
  set par(leading: 0.42em)
  set table.cell(breakable: false)
  let head(column) = table.cell(
    align: bottom,
    stroke: (top: 0.8pt + ink, bottom: 0.5pt + ink),
    {
      text(weight: "bold", fill: ink, column.title)
      if column.unit != "" { linebreak() + text(size: 0.9em, fill: muted, column.unit) }
    },
  )
  let row(cells) = if type(cells) == dictionary {
    (table.header(level: 2, table.cell(colspan: own.columns.len(), fill: shade, cell(cells))),)
  } else { cells.map(entry) }
  let body(widths) = table(
    columns: widths,
    align: own.columns.map(column => if column.numeric { right } else { left }),
    inset: (x: 3.5pt, y: if own.small { 3pt } else { 4pt }),
    stroke: (_, _) => (bottom: 0.3pt + rule),
    table.header(..own.columns.map(head)),
    ..own.rows.map(row).flatten(),
  )
  context {
    let sized = body(widths(own.columns))
    let long = own.rows.len() > 30 or measure(sized, width: 168mm).height > 160mm
    block(above: if own.caption == "" { 1.2em } else { 0.6em }, breakable: long, sized)
  }
}

#let facts(rows) = block(below: 1.3em, grid(
  columns: (36mm, 1fr),
  column-gutter: 3mm,
  row-gutter: 0.65em,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
))

#let panel(own) = {
  let colour = if own.alarm { alarm } else { ink }
  block(width: 100%, inset: 9pt, fill: colour.lighten(93%), stroke: (left: 2.5pt + colour), {
    par(strong(own.lines.first()))
    set text(size: 9.5pt)
    set par(spacing: 0.7em)
    own.lines.slice(1).map(par).join()
  })
}

#let picture(own) = block(breakable: false, width: 100%, below: 1.8em, {
  caption(own.caption)
  let drawing = image.with(bytes(own.svg), format: "svg", alt: own.caption)
  layout(area => {
    let size = measure(drawing())
    let factor = calc.min(area.width / size.width, 205mm / size.height, 0.88)
    drawing(width: size.width * factor)
  })
  if own.note != "" { note(own.note) }
})

#let signatures(own) = block(breakable: false, above: 17mm, grid(
  columns: own.roles.map(_ => 1fr),
  column-gutter: 8mm,
  ..own.roles.map(role => block(width: 100%, stroke: (top: 0.5pt), inset: (top: 4pt), text(size: 8.5pt, role))),
))

#let part(own) = {
  if own.kind == "heading" { heading(own.text) }
  else if own.kind == "appendix" { counter(heading).update(0) }
  else if own.kind == "annex" { pagebreak(weak: true) + heading(numbering: "A", own.text) }
  else if own.kind == "paragraph" { par(own.text) }
  else if own.kind == "note" { note(own.text) }
  else if own.kind == "items" { text(size: 9.5pt, enum(..own.items)) }
  else if own.kind == "facts" { facts(own.rows) }
  else if own.kind == "panel" { panel(own) }
  else if own.kind == "table" { listing(own) }
  else if own.kind == "picture" { picture(own) }
  else if own.kind == "signatures" { signatures(own) }
  else if own.kind == "together" { block(breakable: false, above: 2em, own.blocks.map(part).join()) }
  else { panic(own.kind) }
}

#text(fill: muted, size: 11.5pt, data.subtitle)
#block(above: 1.2em, below: 1.1em, par(leading: 9pt, text(size: 22pt, weight: "bold", fill: ink, data.title)))
#line(length: 100%, stroke: 1.2pt + ink)

#data.blocks.map(part).join()
