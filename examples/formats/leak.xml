<opsa-mef>
  <define-fault-tree name="Tank">
    <define-gate name="Leak">
      <or>
        <basic-event name="Seal"/>
        <basic-event name="Weld"/>
      </or>
    </define-gate>
    <define-basic-event name="Seal"><float value="0.02"/></define-basic-event>
    <define-basic-event name="Weld"><float value="0.001"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
