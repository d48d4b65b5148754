<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes>
    <attribute name="upstate-top" value="T1" />
    <attribute name="upstate-top-2" value="T2" />
    <attribute name="upstate-top-3" value="P1" />
    <attribute name="upstate-top-4" value="P2" />
    <attribute name="upstate-top-5" value="P3:B1" />
    <attribute name="upstate-top-6" value="P3:B2" />
    <attribute name="upstate-top-7" value="P3:B3" />
  </attributes>
  <define-initiating-event name="trip" event-tree="trip">
    <attributes>
      <attribute name="upstate-frequency" value="trip-frequency" />
    </attributes>
  </define-initiating-event>
  <define-event-tree name="trip">
    <define-functional-event name="outcome" />
    <define-sequence name="T1-1">
      <attributes>
        <attribute name="upstate-event-tree" value="transient" />
        <attribute name="upstate-end-state" value="safe" />
        <attribute name="upstate-name" value="T1" />
      </attributes>
    </define-sequence>
    <define-sequence name="T2-2">
      <attributes>
        <attribute name="upstate-event-tree" value="transient" />
        <attribute name="upstate-end-state" value="early damage" />
        <attribute name="upstate-group" value="damage" />
        <attribute name="upstate-name" value="T2" />
      </attributes>
    </define-sequence>
    <initial-state>
      <fork functional-event="outcome">
        <path state="T1-1">
          <collect-formula>
            <gate name="T1" />
          </collect-formula>
          <sequence name="T1-1" />
        </path>
        <path state="T2-2">
          <collect-formula>
            <gate name="T2" />
          </collect-formula>
          <sequence name="T2-2" />
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-initiating-event name="grid_loss" event-tree="grid_loss">
    <attributes>
      <attribute name="upstate-frequency" value="grid_loss-frequency" />
    </attributes>
  </define-initiating-event>
  <define-event-tree name="grid_loss">
    <define-functional-event name="outcome" />
    <define-sequence name="P1-3">
      <attributes>
        <attribute name="upstate-event-tree" value="offsite_power" />
        <attribute name="upstate-end-state" value="safe" />
        <attribute name="upstate-name" value="P1" />
      </attributes>
    </define-sequence>
    <define-sequence name="P2-4">
      <attributes>
        <attribute name="upstate-event-tree" value="offsite_power" />
        <attribute name="upstate-end-state" value="early damage" />
        <attribute name="upstate-group" value="damage" />
        <attribute name="upstate-name" value="P2" />
      </attributes>
    </define-sequence>
    <define-sequence name="P3_B1-5">
      <attributes>
        <attribute name="upstate-event-tree" value="offsite_power" />
        <attribute name="upstate-end-state" value="safe" />
        <attribute name="upstate-name" value="P3:B1" />
      </attributes>
    </define-sequence>
    <define-sequence name="P3_B2-6">
      <attributes>
        <attribute name="upstate-event-tree" value="offsite_power" />
        <attribute name="upstate-end-state" value="late damage" />
        <attribute name="upstate-group" value="damage" />
        <attribute name="upstate-name" value="P3:B2" />
      </attributes>
    </define-sequence>
    <define-sequence name="P3_B3-7">
      <attributes>
        <attribute name="upstate-event-tree" value="offsite_power" />
        <attribute name="upstate-end-state" value="early damage" />
        <attribute name="upstate-group" value="damage" />
        <attribute name="upstate-name" value="P3:B3" />
      </attributes>
    </define-sequence>
    <initial-state>
      <fork functional-event="outcome">
        <path state="P1-3">
          <collect-formula>
            <gate name="P1" />
          </collect-formula>
          <sequence name="P1-3" />
        </path>
        <path state="P2-4">
          <collect-formula>
            <gate name="P2" />
          </collect-formula>
          <sequence name="P2-4" />
        </path>
        <path state="P3_B1-5">
          <collect-formula>
            <gate name="P3_B1_1" />
          </collect-formula>
          <collect-expression>
            <float value="0.9" />
          </collect-expression>
          <sequence name="P3_B1-5" />
        </path>
        <path state="P3_B2-6">
          <collect-formula>
            <gate name="P3_B2_1" />
          </collect-formula>
          <collect-expression>
            <float value="0.1" />
          </collect-expression>
          <sequence name="P3_B2-6" />
        </path>
        <path state="P3_B3-7">
          <collect-formula>
            <gate name="P3_B3" />
          </collect-formula>
          <sequence name="P3_B3-7" />
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="Millbrook">
    <define-gate name="P3_B3">
      <attributes>
        <attribute name="upstate-name" value="P3:B3" />
      </attributes>
      <and>
        <gate name="power_2" />
        <gate name="feedwater_2" />
      </and>
    </define-gate>
    <define-gate name="P3_B2_1">
      <attributes>
        <attribute name="upstate-name" value="P3:B2#1" />
      </attributes>
      <and>
        <gate name="power_2" />
        <gate name="G11" />
      </and>
    </define-gate>
    <define-gate name="P3_B2">
      <attributes>
        <attribute name="upstate-name" value="P3:B2" />
      </attributes>
      <and>
        <gate name="power_2" />
        <gate name="G11" />
        <basic-event name="P3_B2_branches" />
      </and>
    </define-gate>
    <define-gate name="G11">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <not>
        <gate name="feedwater_2" />
      </not>
    </define-gate>
    <define-gate name="P3_B1_1">
      <attributes>
        <attribute name="upstate-name" value="P3:B1#1" />
      </attributes>
      <and>
        <gate name="power_2" />
        <gate name="G10" />
      </and>
    </define-gate>
    <define-gate name="P3_B1">
      <attributes>
        <attribute name="upstate-name" value="P3:B1" />
      </attributes>
      <and>
        <gate name="power_2" />
        <gate name="G10" />
        <basic-event name="P3_B1_branches" />
      </and>
    </define-gate>
    <define-gate name="G10">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <not>
        <gate name="feedwater_2" />
      </not>
    </define-gate>
    <define-gate name="P2">
      <and>
        <gate name="G9" />
        <gate name="feedwater_2" />
      </and>
    </define-gate>
    <define-gate name="G9">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <not>
        <gate name="power_2" />
      </not>
    </define-gate>
    <define-gate name="P1">
      <and>
        <gate name="G7" />
        <gate name="G8" />
      </and>
    </define-gate>
    <define-gate name="G8">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <not>
        <gate name="feedwater_2" />
      </not>
    </define-gate>
    <define-gate name="G7">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <not>
        <gate name="power_2" />
      </not>
    </define-gate>
    <define-gate name="feedwater_2">
      <attributes>
        <attribute name="upstate-variant-of" value="feedwater" />
      </attributes>
      <or>
        <basic-event name="tank" />
        <gate name="G6" />
      </or>
    </define-gate>
    <define-gate name="G6">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <and>
        <gate name="G5" />
        <basic-event name="turbine_pump" />
      </and>
    </define-gate>
    <define-gate name="G5">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <or>
        <basic-event name="motor_pump" />
        <gate name="power_2" />
      </or>
    </define-gate>
    <define-gate name="power_2">
      <attributes>
        <attribute name="upstate-variant-of" value="power" />
      </attributes>
      <and>
        <house-event name="G4" />
        <gate name="diesel_a" />
        <gate name="diesel_b" />
      </and>
    </define-gate>
    <define-house-event name="G4">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <constant value="true" />
    </define-house-event>
    <define-gate name="T2">
      <gate name="feedwater" />
    </define-gate>
    <define-gate name="T1">
      <gate name="G3" />
    </define-gate>
    <define-gate name="G3">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <not>
        <gate name="feedwater" />
      </not>
    </define-gate>
    <define-gate name="feedwater">
      <or>
        <basic-event name="tank" />
        <gate name="G2" />
      </or>
    </define-gate>
    <define-gate name="G2">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <and>
        <gate name="G1" />
        <basic-event name="turbine_pump" />
      </and>
    </define-gate>
    <define-gate name="G1">
      <attributes>
        <attribute name="upstate-anonymous" value="true" />
      </attributes>
      <or>
        <basic-event name="motor_pump" />
        <gate name="power" />
      </or>
    </define-gate>
    <define-gate name="power">
      <and>
        <basic-event name="grid" />
        <gate name="diesel_a" />
        <gate name="diesel_b" />
      </and>
    </define-gate>
    <define-gate name="diesel_b">
      <or>
        <basic-event name="_diesel_b_" />
        <basic-event name="_diesel_a_diesel_b_" />
      </or>
    </define-gate>
    <define-gate name="diesel_a">
      <or>
        <basic-event name="_diesel_a_" />
        <basic-event name="_diesel_a_diesel_b_" />
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="grid">
      <float value="0.001" />
    </define-basic-event>
    <define-basic-event name="_diesel_a_">
      <attributes>
        <attribute name="upstate-name" value="[diesel_a]" />
      </attributes>
      <mul>
        <float value="0.95" />
        <parameter name="diesel_fails" />
      </mul>
    </define-basic-event>
    <define-basic-event name="_diesel_a_diesel_b_">
      <attributes>
        <attribute name="upstate-name" value="[diesel_a diesel_b]" />
      </attributes>
      <mul>
        <float value="0.05" />
        <parameter name="diesel_fails" />
      </mul>
    </define-basic-event>
    <define-basic-event name="_diesel_b_">
      <attributes>
        <attribute name="upstate-name" value="[diesel_b]" />
      </attributes>
      <mul>
        <float value="0.95" />
        <parameter name="diesel_fails" />
      </mul>
    </define-basic-event>
    <define-basic-event name="motor_pump">
      <float value="0.004" />
    </define-basic-event>
    <define-basic-event name="turbine_pump">
      <float value="0.03" />
    </define-basic-event>
    <define-basic-event name="tank">
      <float value="1e-06" />
    </define-basic-event>
    <define-basic-event name="P3_B1_branches">
      <attributes>
        <attribute name="upstate-name" value="P3:B1#branches" />
      </attributes>
      <float value="0.9" />
    </define-basic-event>
    <define-basic-event name="P3_B2_branches">
      <attributes>
        <attribute name="upstate-name" value="P3:B2#branches" />
      </attributes>
      <float value="0.1" />
    </define-basic-event>
    <define-parameter name="diesel_fails">
      <lognormal-deviate>
        <float value="0.03" />
        <float value="3.0" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="trip-frequency">
      <float value="1.2" />
    </define-parameter>
    <define-parameter name="grid_loss-frequency">
      <lognormal-deviate>
        <float value="0.03" />
        <float value="5.0" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
