import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { orleansgrid, pathOf, read, run, scratchFolder } from "./processes.js";

const version = read("Directory.Build.props").match(/<Version>(.+)</)[1];
const feed = scratchFolder();
let night;

before(async () => {
  night = (await run("dotnet", [orleansgrid, "demo"])).stdout;
  assert.match(night, /generated households/);
  await run("dotnet", ["pack", "--no-build", "--configuration", "Debug", "--output", feed]);
});

test("the solution packs the tool and the two libraries, which have XML docs", async () => {
  const libraries = ["OrleansGrid.Client", "OrleansGrid.Mechanisms"];
  assert.deepEqual(readdirSync(feed).sort(), ["OrleansGrid.Cli", ...libraries].map((id) => `${id}.${version}.nupkg`));
  for (const id of libraries) {
    assert.match((await run("unzip", ["-p", join(feed, `${id}.${version}.nupkg`), `lib/*/${id}.xml`])).stdout, /<summary>/);
  }
});

test("the tool, installed elsewhere, runs demo from another folder", async () => {
  const [tools, cwd] = [scratchFolder(), scratchFolder()];
  await run("dotnet", ["tool", "install", "OrleansGrid.Cli", "--source", feed, "--tool-path", tools], { cwd });
  assert.equal((await run(join(tools, "orleansgrid"), ["demo"], { cwd })).stdout, night);
});

test("a new project installs the mechanisms, and runs the first example of their page", async () => {
  const [cwd, page] = [scratchFolder(), read("docs/reference/library.md")];
  const [, code, printed] = page.match(/```csharp\n(.+?)```\s+```text\n(.+?)```/s);
  writeFileSync(join(cwd, "Program.cs"), `using OrleansGrid.Mechanisms;\n${code}`);
  writeFileSync(join(cwd, "Example.csproj"), `<Project Sdk="Microsoft.NET.Sdk">
    <PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings></PropertyGroup>
    <ItemGroup><PackageReference Include="OrleansGrid.Mechanisms" Version="${version}" /></ItemGroup>
  </Project>`);

  // Into a cache of its own, so that no earlier build of this version can stand in.
  const [cache] = Object.keys(JSON.parse(read("artifacts/obj/OrleansGrid.Mechanisms/project.assets.json")).packageFolders);
  await run("dotnet", ["restore", "--source", feed, "--source", cache, "--packages", scratchFolder(), "-p:NuGetAudit=false"], { cwd });
  assert.equal((await run("dotnet", ["run", "--no-restore"], { cwd })).stdout, printed);
});

test("a clone from a local git URL runs demo from another folder", async () => {
  const [clone, cwd] = [scratchFolder(), scratchFolder()];
  await run("git", ["clone", "--quiet", "--depth", "1", pathToFileURL(pathOf(".")).href, clone]);

  // The analyzers have already passed this code, and are most of a build's time.
  const project = ["--project", join(clone, "src/OrleansGrid.Cli"), "--property:RunAnalyzers=false"];
  assert.equal((await run("dotnet", ["run", ...project, "--", "demo"], { cwd })).stdout, night);
});
