<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <!-- Each button's id is the macro that it runs. -->
      <tab id="RetroTab" label="retro-xl">
        <group id="RetroExhibits" label="Exhibits">
          <button id="RetroBuildExhibits" label="Build exhibits" size="large" imageMso="MacroPlay" onAction="RetroButton"
                  supertip="Fill the template from this study as it stands, and open the result."/>
          <button id="RetroBuildPdf" label="Build with PDF" size="large" imageMso="FileSaveAsPdfOrXps" onAction="RetroButton"
                  supertip="Build the exhibits, and print them to one PDF beside the workbook."/>
        </group>
        <group id="RetroStudy" label="Study">
          <button id="RetroNewStudy" label="New study" size="large" imageMso="FileNew" onAction="RetroButton"
                  supertip="Start a study for a bureau's job or an insurer's."/>
          <menu id="RetroExamples" label="Examples" size="large" imageMso="FileOpen"
                supertip="Open a filled study, ready for Build exhibits.">
            <button id="RetroWorkersCompExample" label="Workers' compensation" onAction="RetroButton"
                    supertip="A study of a bureau's loss costs."/>
            <button id="RetroAutoExample" label="Auto" onAction="RetroButton"
                    supertip="A study of an insurer's rates for four coverages."/>
            <button id="RetroHomeownersExample" label="Homeowners" onAction="RetroButton"
                    supertip="A study of an insurer's average rates, with catastrophes."/>
            <button id="RetroPublishedExample" label="Published bureau filing" onAction="RetroButton"
                    supertip="A study of the Pennsylvania bureau's retrospective test of trend."/>
          </menu>
          <button id="RetroStudyFromSelection" label="Study from selection" size="large" imageMso="TableInsertExcel"
                  onAction="RetroButton" supertip="Start a study from the selected table, with its headings and years."/>
          <button id="RetroInspectData" label="What is read?" size="large" imageMso="FindDialog" onAction="RetroButton"
                  supertip="Show the periods, components and series that are read from this study or the selected table, and what is set aside."/>
        </group>
        <group id="RetroReview" label="Filing">
          <button id="RetroHandOver" label="Hand over" size="large" imageMso="FileSendAsAttachment" onAction="RetroButton"
                  supertip="Write a copy of this workbook whose functions need no add-in."/>
          <button id="RetroAudit" label="Audit" size="large" imageMso="TraceDependents" onAction="RetroButton"
                  supertip="Check that this filing's figures follow from its actuals, and list each cell that does not."/>
          <button id="RetroCompare" label="Compare" size="large" imageMso="ReviewCompareTwoVersions" onAction="RetroButton"
                  supertip="Show what has changed from another study or filing that is open."/>
        </group>
        <group id="RetroHelp" label="Help">
          <button id="RetroOpenManual" label="Help" size="large" imageMso="Help" onAction="RetroButton"
                  supertip="Open the manual in your browser. It needs no network."/>
          <button id="RetroExplainError" label="Why this error?" size="large" imageMso="ErrorChecking" onAction="RetroButton"
                  supertip="Say in words why a retro-xl function in the selected cell fails."/>
          <button id="RetroCheckInstallation" label="Check installation" size="large" imageMso="AcceptInvitation" onAction="RetroButton"
                  supertip="Check Python, xlwings and the add-in, and try each function against published figures."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
