<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes>
    <attribute name="upstate-top" value="cooling" />
  </attributes>
  <define-fault-tree name="Cooling">
    <define-gate name="cooling">
      <or>
        <basic-event name="pipe" />
        <basic-event name="valve" />
        <gate name="G1" />
      </or>
    </define-gate>
    <define-gate name="G1">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <and>
        <gate name="pump_a" />
        <gate name="pump_b" />
      </and>
    </define-gate>
    <define-gate name="pump_b">
      <or>
        <basic-event name="_pump_b_" />
        <basic-event name="_pump_a_pump_b_" />
      </or>
    </define-gate>
    <define-gate name="pump_a">
      <or>
        <basic-event name="_pump_a_" />
        <basic-event name="_pump_a_pump_b_" />
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="_pump_a_">
      <attributes>
        <attribute name="upstate-name" value="[pump_a]" />
      </attributes>
      <mul>
        <float value="0.95" />
        <GLM>
          <float value="0.0" />
          <parameter name="pump_rate" />
          <float value="0.041666666666666664" />
          <system-mission-time />
        </GLM>
      </mul>
    </define-basic-event>
    <define-basic-event name="_pump_a_pump_b_">
      <attributes>
        <attribute name="upstate-name" value="[pump_a pump_b]" />
      </attributes>
      <mul>
        <float value="0.05" />
        <GLM>
          <float value="0.0" />
          <parameter name="pump_rate" />
          <float value="0.041666666666666664" />
          <system-mission-time />
        </GLM>
      </mul>
    </define-basic-event>
    <define-basic-event name="_pump_b_">
      <attributes>
        <attribute name="upstate-name" value="[pump_b]" />
      </attributes>
      <mul>
        <float value="0.95" />
        <GLM>
          <float value="0.0" />
          <parameter name="pump_rate" />
          <float value="0.041666666666666664" />
          <system-mission-time />
        </GLM>
      </mul>
    </define-basic-event>
    <define-basic-event name="valve">
      <periodic-test>
        <float value="2e-06" />
        <float value="720.0" />
        <float value="720.0" />
        <system-mission-time />
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="pipe">
      <beta-deviate>
        <float value="1.0" />
        <float value="9999.0" />
      </beta-deviate>
    </define-basic-event>
    <define-parameter name="pump_rate">
      <lognormal-deviate>
        <float value="0.0001" />
        <float value="3.0" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
